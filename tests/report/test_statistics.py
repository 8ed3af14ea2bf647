import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bgm_bench.report.cleaning import dropped_graphs
from bgm_bench.report.evidence import swept_datasets
from bgm_bench.report.statistics import correlation, macro_average, power_law, rank, top_counts, undominated
from bgm_bench.report.wording import duration
from tests.report.sweeps import row, swept_dataset


def rows_of(scores):
    """From a list per graph, with an F1 per algorithm."""
    return pd.DataFrame(
        row("ABCD"[at], f"name.text.m{graph}", f1=f1)
        for graph, line in enumerate(scores)
        for at, f1 in enumerate(line)
    )


def test_normal_data_still_gets_friedman_and_nemenyi(capsys):
    scores = np.random.default_rng(1).normal([0.5, 0.52, 0.54], 0.05, (40, 3))
    ranking = rank(rows_of(scores), "f1")
    assert ranking.p_value == pytest.approx(stats.friedmanchisquare(*scores.T).pvalue)
    assert ranking.critical_distance == pytest.approx(2.343 * math.sqrt(3 * 4 / 6 / 40), abs=1e-3)
    assert capsys.readouterr() == ("", "")


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.sampled_from([0.0, 0.5, 1.0])] * 3), min_size=3, max_size=8))
def test_ties_give_a_test_or_a_reason(scores):
    ranking = rank(rows_of(scores), "f1")
    assert ranking.mean_ranks.sort_index().tolist() == pytest.approx(
        stats.rankdata(-np.array(scores), axis=1).mean(axis=0)
    )
    assert math.isnan(ranking.p_value) == bool(ranking.untested_because)


def test_top_counts_use_distinct_scores():
    counts = top_counts(rows_of([[0.8, 0.8, 0.4], [0.5, 0.4, 0.4], [0.3, 0.3, 0.3]]))
    assert counts["top1"].tolist() == [3, 2, 1]
    assert counts["top2"].tolist() == [0, 1, 2]
    assert counts["delta"].tolist() == pytest.approx([35, 50, math.nan], nan_ok=True)


def test_f_star_is_taken_graph_by_graph():
    averages = macro_average(rows_of([[1.0], [0.5]])).iloc[0]
    assert averages["f_star_mean"] == pytest.approx((1 + 1 / 3) / 2)
    assert averages["f1_std"] == pytest.approx(math.sqrt(0.125))


def test_slopes_and_correlations_need_variation():
    edges = pd.Series([10, 100, 1000])
    assert power_law(edges, edges**2 / 10) == pytest.approx((2, -1))
    assert math.isnan(power_law(pd.Series([1000, 1001, 1002]), edges)[0])
    assert correlation(edges, -edges) == pytest.approx(-1)
    assert math.isnan(correlation(edges, pd.Series([0.1] * 3)))


def test_undominated_keeps_equal_points():
    front = undominated(pd.Series([0.9, 0.9, 0.5, 0.5, 0.9]), pd.Series([2, 2, 1, 2, 3]))
    assert front.tolist() == [True, True, True, False, False]


def test_durations():
    assert [duration(0.0123, 0.004), duration(123.55), duration(math.nan)] == ["12.3 ± 4.0 ms", "124 s", "–"]


@pytest.mark.parametrize(
    ("matched", "kind"), [((51, 51), "balanced"), ((50, 51), "one-sided"), ((50, 50), "scarce")]
)
def test_a_side_is_covered_above_half(matched, kind):
    assert swept_datasets({"shop": swept_dataset(matched=matched)})["kind"].item() == kind


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ([{}, {}], "duplicate of a.text.jaro"),
        ([{"precision": 0.9, "f1": 0.501, "recall": 0.501}, {}], "duplicate of a.text.jaro"),
        ([{"precision": 0.9, "recall": 0.3}, {}], None),
        ([{"f1": 0.503, "precision": 0.5}, {}], None),
        ([{"threshold": 0.55}, {}], None),
        ([{"edges": 999}] * 2, None),
        ([{"dataset": "other"}] * 2, None),
        ([{"f1": 0.24}] * 2, "every algorithm stays under F1 0.25"),
        ([{"f1": 0.25}, {"f1": 0.1}], None),
        ([{"f1": 0, "true_edges": 0}] * 2, "no true pair has an edge"),
    ],
)
def test_cleaning(changes, reason):
    first = [row(name, "a.text.jaro") for name in "AB"]
    second = [row(name, "b.text.jaro", **change) for name, change in zip("AB", changes, strict=True)]
    dropped = dropped_graphs(pd.DataFrame(first + second))
    assert dropped[["graph", "reason"]].to_numpy().tolist() == ([["b.text.jaro", reason]] if reason else [])


def test_a_dropped_graph_makes_no_duplicate():
    assert dropped_graphs(rows_of([[0.5, 0.5], [0.5015, 0.5015], [0.503, 0.503]]))["graph"].tolist() == [
        "name.text.m1"
    ]
