"""The authors' rows must give what the paper prints."""

import io

import pandas as pd
import pytest

from bgm_bench.datasets.published import read_published
from bgm_bench.report.cleaning import dropped_graphs
from bgm_bench.report.sections.lineups import PAPER_RANKINGS, verdict
from bgm_bench.report.statistics import rank
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.support.errors import BgmError

pytestmark = pytest.mark.usefixtures("undrawn")

# Mean and deviation of precision, recall and F1.
MACRO_AVERAGES = [
    [0.801, 0.185, 0.403, 0.257, 0.490, 0.237],
    [0.615, 0.228, 0.455, 0.239, 0.499, 0.216],
    [0.590, 0.224, 0.502, 0.238, 0.518, 0.211],
    [0.548, 0.236, 0.383, 0.282, 0.408, 0.246],
    [0.631, 0.212, 0.582, 0.221, 0.586, 0.196],
    [0.735, 0.197, 0.544, 0.242, 0.591, 0.199],
    [0.696, 0.200, 0.597, 0.223, 0.619, 0.187],
    [0.645, 0.212, 0.628, 0.212, 0.618, 0.193],
]
MEAN_RANKS = {
    "precision": [1.28, 5.66, 6.64, 6.12, 5.3, 2.5, 3.7, 4.81],
    "recall": [7, 5.92, 5.46, 5.93, 3.15, 4.34, 2.44, 1.77],
}
# For each of the four families: balanced, one-sided, scarce, overall.
TOP_COUNTS = """
CNC top1      -     -    18    18     -     -    48    48     -     -     1     1     -     -     -     -
CNC delta     -     -  0.41  0.41     -     -  7.59  7.59     -     -  0.33  0.33     -     -     -     -
CNC top2      -     -     8     8     -     -     8     8     -     -     4     4     -     -     -     -
RSR top1      -     -     4     4     -     -     1     1     -     -     1     1     -     -     -     -
RSR delta     -     -  1.90  1.90     -     -  0.51  0.51     -     -  0.33  0.33     -     -     -     -
RSR top2      -     -     7     7     -     -     5     5     -     -     1     1     -     -     1     1
RCA top1      -     -     -     -     -     -     -     -     -     -     -     -     -     -     -     -
RCA delta     -     -     -     -     -     -     -     -     -     -     -     -     -     -     -     -
RCA top2      -     -     -     -     -     -     1     1     -     -     -     -     -     -     -     -
BAH top1      8     -     1     9    40     -     2    42     2     -     1     3     2     -     1     3
BAH delta  3.69     -  1.90  3.49  5.55     -  0.46  5.31 12.72     -  0.67  8.70 13.96     -  0.52  9.48
BAH top2      8     -     3    11     7     5     6    18     -     -     2     2     -     -     -     -
BMC top1      -     -     6     6     -     -     7     7     -     -     2     2     -     -     -     -
BMC delta     -     -  0.57  0.57     -     -  1.41  1.41     -     -  0.21  0.21     -     -     -     -
BMC top2      2     2    27    31    12     5    18    35     -     -     2     2     -     -     -     -
EXC top1      -     4    35    39     -    11    79    90     -     3    14    17     -     -     5     5
EXC delta     -  0.53  0.87  0.84     -  0.18  1.18  1.67     -  1.62  2.54  2.38     -     -  4.18  4.18
EXC top2      -    10    31    41     -    19    72    91     -     3    19    22     -     2     2     4
KRC top1     22    15    43    80    16    47    79   142    11     5    30    46     3     4     4    11
KRC delta  1.36  1.60  0.35  0.87  4.15  2.54  4.05  3.56  2.92  1.47  4.92  4.07  4.06 10.32  5.01  6.68
KRC top2     12    17    57    86    39    40    87   166     3     3    11    17     1     -     5     6
UMC top1     22    15    30    67    58    41    29   128     3     -     6     9     1     -     1     2
UMC delta  4.99  1.75  1.19  2.56  4.51  3.21  2.51  3.64  2.11     -  0.34  0.93  0.22     -  1.00  0.61
UMC top2     30     5    28    63    56    30    42   128    13     2     9    24     5     2     3    10
"""


def test_macro_averages_and_mean_ranks(published_report):
    report = published_report()
    averages = report.table("macro_average").set_index("algorithm").loc[list(LINEUPS["published"])]
    assert averages.loc[:, "precision_mean":"f1_std"].round(3).to_numpy().tolist() == MACRO_AVERAGES
    ranks = report.table("mean_ranks").set_index(["metric", "algorithm"])
    for metric, printed in MEAN_RANKS.items():
        assert [ranks.loc[(metric, name), "mean_rank"] for name in averages.index] == pytest.approx(
            printed, abs=0.01
        )
    # Demšar's table has q = 3.031 for eight algorithms. The paper prints 0.37.
    assert ranks["critical_distance"].to_numpy() == pytest.approx(3.031 * (8 * 9 / 6 / 739) ** 0.5, abs=5e-4)


def test_top_counts_differ_in_one_misprinted_cell(published_report):
    printed = pd.read_csv(io.StringIO(TOP_COUNTS), sep=r"\s+", header=None, index_col=[0, 1], na_values="-")
    table = published_report().table("top_counts").fillna(0)
    contradicted = []
    for (name, measure), cells in printed.fillna(0).iterrows():
        own = table[table["algorithm"].str.startswith(name)]
        for (_, row), cell in zip(own.iterrows(), cells, strict=True):
            if round(row[measure], 2) != cell:
                contradicted.append((name, row["family"], row["kind"], cell, round(row[measure], 2)))
    assert contradicted == [("EXC", "schema-agnostic-syntactic", "scarce", 1.18, 1.88)]


def test_the_papers_rankings_and_its_insignificant_groups(published):
    rows = published.assign(algorithm=published["algorithm"].str.removesuffix("-jedai"))
    rankings = {metric: rank(rows, metric) for metric in ("f1", "precision", "recall")}
    assert {verdict(rankings[metric], *pair) for metric, *pair in PAPER_RANKINGS} == {"holds"}
    groups = [ranking.groups() for ranking in rankings.values()]
    assert groups == [[["CNC", "RCA", "BAH", "RSR"]], [["BMC", "RSR"]], [["RSR", "BAH"]]]


def test_every_table_says_that_it_is_published(published_report):
    report = published_report()
    assert report.table("graph_sizes").groupby("family", sort=False)["graphs"].sum().tolist() == [
        207,
        441,
        70,
        21,
    ]
    kinds = report.table("datasets").groupby("kind")["dataset"].agg(list)
    assert (kinds["balanced"], kinds["one-sided"]) == (["D2", "D4", "D10"], ["D3", "D9"])
    assert report.table("state_of_the_art").eval("umc_f1 - umc_f1_quoted").abs().max() < 0.005
    for path in (report.folder / "tables").iterdir():
        assert ("source" if path.suffix == ".csv" else "published results") in path.read_text(
            encoding="utf-8"
        )
    assert set(report.table("run_times")["source"]) == {"published"}


def test_errata_are_mended(published):
    graphs = published[published["algorithm"] == "UMC"].set_index(["dataset", "graph"])
    assert len(graphs) == 739 and graphs.index.is_unique
    measures = (
        graphs.index.get_level_values("graph").str.partition(".text.").get_level_values(2).value_counts()
    )
    assert (measures["jaro"], measures["jaccard"], measures["needleman-wunsch"]) == (17, 6, 15)
    assert graphs.loc[("D5", "title.text.jaro"), "edges"] > graphs.loc[("D5", "title.text.jaccard"), "edges"]
    assert {("D1", "phone_number.text.jaro"), ("D8", "modelno.text.jaro")} <= set(graphs.index)
    assert set(published["threshold"]) == {step / 20 for step in range(20)}


def test_bah_precision_and_recall_stand_in_the_rows_of_other_datasets(published, published_report):
    rows = published.query("algorithm == 'BAH' and family == 'schema-agnostic-syntactic'")
    rows = rows.set_index(["dataset", "graph"])
    implied = rows.eval("2 * precision * recall / (precision + recall)")
    for stands_in, belongs_to in (("D5", "D6"), ("D6", "D7"), ("D7", "D9"), ("D9", "D5")):
        assert (implied[stands_in] - rows["f1"][belongs_to]).abs().max() < 1e-6
    assert "In 181 rows of BAH, on D5, D6, D7 and D9" in published_report().text


def test_cleaning_would_drop_two_more(published):
    assert len(dropped_graphs(published.assign(true_edges=1))) == 2


def test_a_selection_narrows_the_report(published_report):
    report = published_report(lambda rows: rows[rows["dataset"] == "D2"])
    assert set(report.table("macro_average")["graphs"]) == {63}
    with pytest.raises(BgmError, match="No published row"):
        published_report(lambda rows: rows[rows["algorithm"] == "MWM"])


def test_absent_files_name_the_command(workdir):
    with pytest.raises(BgmError, match="bgm download"):
        read_published(workdir.published)


@pytest.mark.parametrize("length", [0, 100, 3000])
def test_a_cut_off_file_is_named(workdir, published, length):
    path = workdir.published / "schemaBasedSemanticWeightsResults.csv"
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(BgmError, match=f"{path.name}: damaged"):
        read_published(workdir.published)
