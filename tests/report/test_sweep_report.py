import re

import pandas as pd
import pytest

from bgm_bench.settings.file import load_study
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.support.errors import BgmError
from tests.report.sweeps import random_rows, row, sweep_of

pytestmark = pytest.mark.usefixtures("undrawn")
ELEVEN = list(dict.fromkeys(LINEUPS["published"] + LINEUPS["described"]))


@pytest.mark.parametrize("lineup", LINEUPS)
def test_the_lineup_chooses_and_other_algorithms_join(report, lineup):
    made = report(sweep_of(random_rows([*ELEVEN, "mine", "MWM"])), lineup)
    assert made.table("macro_average")["algorithm"].tolist() == [*LINEUPS[lineup], "MWM", "mine"]
    assert len(pd.read_csv(made.folder / "best.csv")) == 6 * 13
    assert "Test CPU" in made.text


def test_the_other_form_stands_in_under_its_own_name(report):
    made = report(sweep_of(random_rows(["UMC", "EXC"])), "published")
    assert made.table("macro_average")["algorithm"].tolist() == ["EXC", "UMC"]
    assert "the report shows EXC instead" in made.text


def test_algorithms_are_compared_on_the_same_graphs(report):
    rows = [*random_rows(["CNC", "BAH", "UMC"]), row("CNC", dataset="big", f1=1.0), row("UMC", dataset="big")]
    made = report(sweep_of(rows, missing=[("big", "", "BAH", "failed: out of memory")]))
    averages = made.table("macro_average").set_index("algorithm")
    assert set(averages["graphs"]) == {6}
    assert averages.loc["CNC", "f1_mean"] == pytest.approx(pd.DataFrame(rows[:18:3])["f1"].mean())
    assert "compared on 6 of the 7 kept graphs" in made.text and "out of memory" in made.text
    assert "partial" in made.terminal
    assert "big" in set(made.table("run_times")["dataset"])


def test_a_rarely_run_algorithm_does_not_shrink_the_study(report):
    made = report(sweep_of([*random_rows(["CNC", "BMC", "UMC"]), *random_rows(["MWM"], graphs=2)]))
    assert made.table("macro_average")["graphs"].tolist() == [6, 6, 6, 2]
    assert "MWM" not in set(made.table("mean_ranks")["algorithm"])
    assert "too few graphs with the others: MWM" in made.text


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        ([row()], "only one algorithm"),
        (random_rows(graphs=1), "at least five graphs"),
        (random_rows(["CNC", "UMC"]), "at least three algorithms"),
        (
            [line | {"f1": 1.0, "precision": 1.0, "recall": 1.0, "threshold": 0.5} for line in random_rows()],
            "tie on every graph",
        ),
        ([row(f1=0.1), row("CNC", f1=0.0)], "No graph is kept"),
        ([row(edges=0, true_edges=0, f1=0.0)], "no true pair has an edge"),
        (
            [*random_rows(), row(graph="all.char2-tf.cosine", f1=0.1)],
            "No schema-agnostic syntactic graph is left",
        ),
        (
            [row("CNC"), row("UMC", "title.text.jaro"), row("BMC", "mine.precomputed.score")],
            "Left out of rankings",
        ),
        (
            [line | {"seconds": float("nan")} for line in random_rows()],
            "No kept graph has both edges and a run-time",
        ),
    ],
)
def test_a_statistic_without_meaning_gives_a_sentence(report, rows, sentence):
    made = report(sweep_of(rows))
    assert sentence in made.text
    tables = [path.read_text(encoding="utf-8") for path in (made.folder / "tables").iterdir()]
    assert not re.search(r"\b(nan|inf)\b|<NA>", "\n".join([made.text, made.terminal, *tables]), re.IGNORECASE)


def test_nothing_swept(report):
    with pytest.raises(BgmError, match="bgm sweep"):
        report(sweep_of([]))


def test_a_sample_is_called_one(report):
    made = report(sweep_of(random_rows(), origin="sample"))
    assert "generated sample" in made.terminal
    assert "generated sample" in (made.folder / "tables/macro_average.tex").read_text(encoding="utf-8")


def test_lineups_show_which_rankings_turn(report):
    level = {"KRC-jedai": 0.9, "KRC": 0.8, "UMC": 0.8, "EXC-jedai": 0.7, "EXC": 0.95}
    rows = [line | {"f1": level[line["algorithm"]]} for line in random_rows(level, graphs=20)]
    made = report(sweep_of(rows))
    verdicts = made.table("lineup_rankings").query("metric == 'f1'").loc[:, "better":"described"]
    assert verdicts.to_numpy().tolist() == [
        ["KRC", "UMC", "holds", "tie"],
        ["UMC", "EXC", "holds", "reversed"],
    ]
    assert "EXC by +0.250 and KRC by -0.100" in made.text


@pytest.fixture
def replayed(published):
    """The published rows of D2 as if swept, with UMC moved, one edge count changed and one graph added."""
    rows = published[published["dataset"] == "D2"].assign(true_edges=1)
    rows.loc[rows["algorithm"] == "UMC", "f1"] -= 0.01
    rows.loc[rows["graph"] == "name.text.jaro", "edges"] += 3
    return rows.to_dict("records") + [row(name, "name.minilm.cosine", "D2") for name in LINEUPS["published"]]


def test_reproduction(report, replayed):
    made = report(sweep_of(replayed, "paper", text_rules="paper"), "published")
    distances = made.table("reproduction").set_index("algorithm")["mean_absolute_difference"]
    assert distances.tolist() == pytest.approx([0] * 7 + [0.01])
    assert "covers 63 of the 739 published graphs, and has the published edge count on 62" in made.text
    assert made.table("reproduction_edges")["graph"].tolist() == ["name.text.jaro"]
    assert re.search(r"^UMC .* 63 +0\.0100 +0\.0100$", made.terminal, re.MULTILINE)


@pytest.mark.parametrize(
    ("settings", "covered"),
    [
        ({"text_rules": "unicode"}, [12, 0, 2, 2]),
        ({"text_rules": "paper", "normalize": ["schema-based-syntactic"]}, [0, 0, 2, 2]),
    ],
)
def test_only_graphs_made_by_the_papers_rules_are_compared(report, replayed, settings, covered):
    made = report(sweep_of(replayed, "paper", **settings))
    assert made.table("reproduction_coverage")["covered"].tolist() == covered


def test_own_files_under_a_papers_name_are_not_compared(report, replayed):
    made = report(sweep_of(replayed, "own", text_rules="paper"))
    assert not {"reproduction", "state_of_the_art"} & made.names("tables/*")


def test_the_authors_graphs_are_not_cleaned_again(report, replayed):
    rows = [line | {"f1": 0.1} for line in replayed]
    made = report(sweep_of(rows, "paper", text_rules="paper"), "published", kept_only=True)
    assert set(made.table("macro_average")["graphs"]) == {63}
    assert made.table("dropped_graphs")["graph"].tolist() == ["name.minilm.cosine"]
    assert len(pd.read_csv(made.folder / "best.csv")) == 64 * 8


def test_without_the_published_files(report):
    results = sweep_of(random_rows(dataset="D2"), "paper")
    assert "bgm download" in report(results).text
    with pytest.raises(BgmError, match="bgm download"):
        report(results, kept_only=True)


def test_a_copy_is_compared_where_its_edge_count_is_close_and_is_called_a_copy(report, replayed):
    rows = [
        line | {"edges": line["edges"] * (1.002 if line["graph"].startswith("all.") else 1.0005)}
        for line in replayed
    ]
    made = report(sweep_of(rows, "copy", text_rules="paper"), "published")
    assert made.table("reproduction_coverage")["covered"].tolist() == [12, 0, 2, 0]
    assert "The data of D2 is a copy" in made.text and "Abt-Buy (a copy)" in made.text


def test_the_report_says_what_is_inferred_and_what_bahs_time_is(report):
    made = report(sweep_of(random_rows(dataset="D9"), bah=load_study("paper").bah))
    assert "The steps on D9 are inferred" in made.text and "an equivalent, faster search" in made.text


def test_label_free_methods_are_ranked_and_get_a_table_of_their_own(report):
    level = {"UMC": 0.7, "UMC-default": 0.4, "UMC-auto": 0.6, "RMC": 0.8, "RMC-auto": 0.75}
    rows = [
        line | {"f1": level[line["algorithm"]]} | ({"threshold": None} if "-" in line["algorithm"] else {})
        for line in random_rows(level)
    ]
    made = report(sweep_of(rows))
    assert made.table("labels").set_index("dataset").loc["all", list(level)].to_dict() == pytest.approx(level)
    assert made.table("mean_ranks")["algorithm"].tolist()[:3] == ["RMC", "RMC-auto", "UMC"]
    assert set(made.table("threshold_distribution")["algorithm"]) == {"UMC", "RMC"}
    assert "labels" not in report(sweep_of(random_rows())).names("tables/*")


def test_tables_on_the_papers_data_name_the_models_that_it_did_not_use(report):
    rows = [row(graph=f"all.{model}.cosine", dataset="D1") for model in ("albert", "minilm")]
    table = report(sweep_of(rows, "paper")).folder / "tables" / "macro_average.md"
    assert "With models that the paper did not use: minilm." in table.read_text(encoding="utf-8")
