"""Made-up times that follow the paper's findings, and changes to them that break one at a time."""

import numpy as np
import pandas as pd
import pytest

from bgm_bench.report import build
from bgm_bench.report.findings.estimates import times_by_graph
from bgm_bench.report.findings.paper import paper_findings
from bgm_bench.settings.file import load_study
from bgm_bench.settings.lineups import LINEUPS
from tests.report.sweeps import row, sweep_of

pytestmark = pytest.mark.usefixtures("undrawn")
JEDAI = dict(zip(LINEUPS["described"], LINEUPS["published"], strict=True))
PAIRS = {"D1": 10**6, "D2": 10**7, "D3": 10**8}
MICROSECONDS_PER_EDGE = {"CNC": 1, "BMC": 2, "EXC": 4, "RSR": 8, "UMC": 32, "KRC": 1024}
F1 = {"CNC": 0.5, "RSR": 0.4, "RCA": 0.4, "BAH": 0.3, "BMC": 0.6, "EXC": 0.7, "KRC": 0.75, "UMC": 0.8}


def as_in_the_paper():
    random, rows = np.random.default_rng(0), []
    for dataset, pairs in PAIRS.items():
        for number, edges in enumerate(np.geomspace(10**4, 10**6, 12).astype(int)):
            graph = f"name.text.measure{number}"
            for name, f1 in F1.items():
                threshold = random.integers(6, 15) / 20
                if name in MICROSECONDS_PER_EDGE:
                    steepness = 10 if name == "UMC" else 2
                    seconds = MICROSECONDS_PER_EDGE[name] * edges / 1e6 * steepness ** (1 - 2 * threshold)
                else:
                    seconds = pairs / 1e6 if name == "RCA" else 10_000
                facts = {"edges": edges, "all_pairs": pairs, "threshold": threshold, "seconds": seconds}
                rows.append(row(name, graph, dataset, f1, **facts))
    return pd.DataFrame(rows)


def changed(rows, algorithm, factor):
    """`factor` is an expression over the columns."""
    scaled = rows.eval(f"seconds * ({factor})")
    return rows.assign(seconds=scaled.where(rows["algorithm"] == algorithm, rows["seconds"]))


def in_jedai_forms(rows):
    return rows.replace({"algorithm": JEDAI})


def result_of(claim, rows):
    (finding,) = (finding for finding in paper_findings(PAIRS) if finding.claim == claim)
    return finding.test(times_by_graph(rows))


@pytest.fixture
def compared(report, monkeypatch):
    def against(measured, published, **settings):
        monkeypatch.setattr(build, "_published_rows", lambda *_: in_jedai_forms(published))
        results = sweep_of(
            measured.to_dict("records"), "paper", **({"bah": load_study("paper").bah} | settings)
        )
        return report(results, "published")

    return against


def verdicts(made):
    table = made.table("time_findings").astype(object).fillna("").set_index("finding")
    return dict(zip(table.index, zip(table["verdict"], table["belongs_to"], strict=True), strict=True))


@pytest.mark.parametrize(
    ("claim", "algorithm", "factor"),
    [
        ("CNC is the fastest", "KRC", "1e-4"),
        ("BMC is faster than all but CNC", "EXC", "0.25"),
        ("RSR is faster than RCA, KRC and UMC", "UMC", "0.1"),
        ("EXC is faster than RCA, KRC and UMC", "RCA", "0.001"),
        ("KRC is the slowest but for BAH", "RSR", "1000"),
        ("KRC is slower than BMC, EXC and UMC", "KRC", "0.01"),
        ("BAH is the slowest", "BAH", "0.001"),
        ("CNC is linear in the edges", "CNC", "edges ** -0.5"),
        ("UMC is linear in the edges", "UMC", "edges ** 0.5"),
        ("BAH does not depend on the edges", "BAH", "edges ** 0.5"),
        ("RCA does not depend on the edges", "RCA", "edges ** 0.5"),
        ("RCA is linear in the pairs", "RCA", "all_pairs ** -0.5"),
        ("EXC is slower at a lower threshold", "EXC", "4 ** threshold"),
        ("CNC's higher threshold adds to its lead over BMC", "CNC", "1000 ** threshold"),
        ("UMC's time is less stable than KRC's", "KRC", "1e-6 ** threshold"),
        ("Syntactic UMC is mostly among the best trade-offs", "UMC", None),
        ("EXC is mostly among the best trade-offs", "EXC", "100"),
        ("BAH is rarely among the best trade-offs", "BAH", "1e-9"),
        ("Best on D1: schema-based syntactic UMC", "UMC", None),
    ],
)
def test_each_finding_can_hold_and_fail(claim, algorithm, factor):
    rows = as_in_the_paper()
    assert result_of(claim, rows).outcome == "holds"
    if factor is None:  # The best in F1 is undominated however slow it is.
        rows.loc[rows["algorithm"] == algorithm, "f1"] = 0.55
    else:
        rows = changed(rows, algorithm, factor)
    assert result_of(claim, rows).outcome == "fails"


def test_estimates_are_the_made_up_ones():
    rows = as_in_the_paper()
    assert result_of("UMC is slower at a lower threshold", rows).estimate.value == pytest.approx(10)
    assert result_of("RCA is linear in the pairs", rows).estimate.value == pytest.approx(1)
    level = changed(changed(rows, "CNC", "4 ** threshold"), "BMC", "4 ** threshold")
    assert result_of("CNC is linear in the edges", level).estimate[:3] == pytest.approx((1, 1, 1))
    level = changed(level, "EXC", "4 ** threshold")
    assert result_of("CNC is the fastest", level).text == "BMC / CNC = 2.00"


def test_the_interval_is_that_of_least_squares():
    from scipy import stats

    umc = as_in_the_paper().query("algorithm == 'UMC'")
    fit = stats.linregress(np.log10(umc["edges"]), np.log10(umc["seconds"]))
    estimate = result_of("UMC is linear in the edges", umc).estimate
    assert estimate.high == pytest.approx(fit.slope + stats.t.ppf(0.975, len(umc) - 2) * fit.stderr)


def test_a_lead_within_the_scatter_is_undecided():
    assert result_of("CNC is the fastest", changed(as_in_the_paper(), "CNC", "1.9")).outcome == "undecided"


@pytest.mark.parametrize(
    ("kept", "claim", "lack"),
    [
        ("algorithm != 'KRC'", "CNC is the fastest", "needs KRC"),
        ("edges == 10000", "CNC is the fastest", "needs 5 graphs"),
        ("edges < 50000", "CNC is linear in the edges", "needs a factor of 10 in edges"),
        ("threshold == 0.5", "CNC is slower at a lower threshold", "needs"),
        ("dataset == 'D1'", "EXC is mostly among the best trade-offs", "needs 3 datasets"),
        ("edges > 0", "Best on D2: schema-agnostic syntactic UMC", "needs such graphs"),
    ],
)
def test_a_finding_says_what_it_lacks(kept, claim, lack):
    result = result_of(claim, as_in_the_paper().query(kept))
    assert result.outcome == "untested" and result.text.startswith(lack)


def test_verdicts_say_what_a_finding_belongs_to(compared):
    paper = as_in_the_paper()
    published = changed(changed(paper, "CNC", "(edges / 1e6) ** 0.5 * 10"), "RCA", "(edges / 1e5) ** 0.5")
    measured = changed(changed(paper, "KRC", "0.01"), "RCA", "(edges / 1e5) ** 0.5")
    plain_exc = changed(measured, "EXC", "4 ** threshold").query("algorithm == 'EXC' and dataset == 'D1'")
    made = compared(pd.concat([in_jedai_forms(measured), plain_exc]), published)
    found = verdicts(made)
    assert found["BAH is the slowest"] == ("holds in both", "the algorithms")
    assert found["KRC is the slowest but for BAH"] == (
        "holds only as published",
        "the authors' implementation",
    )
    assert found["CNC is linear in the edges"] == ("holds only here", "this implementation")
    assert found["RCA does not depend on the edges"] == ("fails in both", "")
    assert found["EXC is slower at a lower threshold"] == ("holds in both", "the -jedai forms")
    assert set(made.table("time_findings_by_form")["graphs"]) == {12}
    # The plain form on one dataset does not narrow the rest.
    assert set(made.table("macro_average")["graphs"]) == {36}
    assert set(made.table("reproduction_run_times")["graphs"]) == {36}


def test_a_plain_form_that_stands_in_is_not_blamed_on_the_implementation(compared):
    made = compared(changed(as_in_the_paper(), "KRC", "0.01"), as_in_the_paper())
    assert verdicts(made)["KRC is the slowest but for BAH"][1] == "an implementation or a form"
    assert "only the plain form was swept" in made.text


def test_a_published_lead_of_a_rounding_is_undecided(compared):
    paper = as_in_the_paper()
    published = paper.assign(seconds=paper["algorithm"].map({"CNC": 0.019, "BMC": 0.02}).fillna(1))
    finding = compared(in_jedai_forms(paper), published).table("time_findings").iloc[0]
    assert finding["verdict"] == "holds here, published undecided"
    assert finding["published_result"] == "BMC / CNC = 1.05, within rounding"


def test_times_stand_beside_the_published_ones_of_the_same_graphs(compared):
    published = as_in_the_paper()
    published.loc[published.eval("algorithm == 'BAH' and dataset != 'D3'"), "seconds"] = 2.0
    measured = in_jedai_forms(published.assign(seconds=published["seconds"] / 10))
    elsewhere = measured.eval("algorithm == 'UMC' and dataset == 'D1'")
    measured.loc[elsewhere, "threshold"] = 0.05
    measured.loc[elsewhere, "seconds"] *= 8
    other_size = measured.query("dataset == 'D1' and edges == 10000").assign(graph="name.text.jaro")
    made = compared(
        pd.concat([measured, other_size.assign(seconds=99.0)]),
        pd.concat([published, other_size.assign(edges=20_000)]),
    )
    table = made.table("reproduction_run_times")
    umc = table.set_index("algorithm").loc["UMC"]
    assert umc[
        ["graphs", "ratio", "same_threshold_graphs", "same_threshold_ratio"]
    ].tolist() == pytest.approx([36, 5, 24, 10])
    bah = table.query("algorithm == 'BAH'")
    assert bah[["at_time_limit", "graphs"]].to_numpy().tolist() == [[False, 24], [True, 12]]
    for ending in ("md", "tex"):
        text = (made.folder / f"tables/reproduction_run_times.{ending}").read_text(encoding="utf-8")
        assert all(words in text for words in ("The machines differ", "Test CPU", "Xeon E5-4603", "120 s"))


def test_bah_under_other_limits_is_not_compared(compared):
    bah = load_study("paper").bah.model_copy(update={"steps": 1000})
    made = compared(in_jedai_forms(as_in_the_paper()), as_in_the_paper(), bah=bah)
    assert "BAH" not in set(made.table("reproduction_run_times")["algorithm"])
    assert verdicts(made)["BAH is the slowest"] == ("untested", "")
    assert "BAH is left out on D1, D2 and D3" in made.text


def test_own_datasets_are_tested_alone(report):
    made = report(sweep_of(as_in_the_paper().to_dict("records")))
    table = made.table("time_findings")
    assert set(table["measured"]) == {"holds"} and not {"published", "verdict"} & set(table)
    assert not table["finding"].str.contains("D1").any()
    assert "reproduction_run_times" not in made.names("*/*")


def test_without_the_papers_algorithms_nothing_is_tested(report):
    made = report(sweep_of([row("mine")]))
    assert "None can be tested" in made.text and "time_findings" not in made.names("tables/*")


def test_the_published_rows_bear_out_the_papers_order_and_choices(published_report):
    table = published_report().table("time_findings").set_index("finding")
    assert set(table.loc[["CNC is the fastest", "BAH is the slowest"], "published"]) == {"holds"}
    choices = table[table.index.str.startswith("Best on")]
    assert len(choices) == 13 and set(choices["published"]) <= {"holds", "undecided"}
