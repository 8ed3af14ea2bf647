"""Scales, distances, relations, ties and thresholds that are chosen."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench import evaluate, match, tune
from tests.matching.graphs import users_graph

ROWS = st.dictionaries(st.tuples(st.integers(0, 5), st.integers(0, 5)), st.integers(1, 16), min_size=1)
SCALES = {
    "percent": (lambda weight: 100 * weight, {}),
    "negative": (lambda weight: 40 * weight - 50, {}),
    "far from 0": (lambda weight: 1e9 + weight, {}),
    "distance": (lambda weight: 64 - 64 * weight, {"distance": True}),
}


def pairs_of(matches):
    return list(zip(matches["left"], matches["right"], strict=True))


def triples(rows, scale=float):
    return [(*pair, scale(sixteenths / 16)) for pair, sixteenths in rows.items()]


@pytest.mark.parametrize("scale", SCALES)
@settings(max_examples=25)
@given(ROWS, st.integers(1, 16), st.sampled_from(["UMC", "EXC", "CNC", "BMC"]))
def test_a_threshold_in_the_scores_own_units_keeps_the_same_pairs(scale, rows, cut, algorithm):
    convert, options = SCALES[scale]
    own = match(triples(rows, convert), algorithm, convert(cut / 16), **options)
    assert pairs_of(own) == pairs_of(match(triples(rows), algorithm, cut / 16))
    assert own["weight"].tolist() == [convert(rows[pair] / 16) for pair in pairs_of(own)]


@pytest.mark.parametrize(
    "algorithm",
    [
        "UMC",
        "MWM",
        "RCA",
        "RSR",
        "BAH",
        lambda graph, at: [(k, k) for k in range(3) if graph.weights[k] > at - 1e-6],
    ],
)
def test_an_equal_score_may_match_and_the_least_bit_less_may_not(algorithm):
    scores = [(0, 0, 1e12), (1, 1, 80.0), (2, 2, np.nextafter(80, 0))]
    assert pairs_of(match(scores, algorithm, 80)) == [(0, 0), (1, 1)]
    assert match(scores, algorithm, 2e12).empty


def test_a_distance_of_0_is_a_perfect_pair_in_an_array_too():
    assert pairs_of(match(np.array([[0.5, 0], [0, 0.5]]), "MWM", 0, distance=True)) == [(0, 1), (1, 0)]
    assert pairs_of(match(np.array([[9, 1], [3, 9]]), threshold=0.2, distance=True, normalize=True)) == [
        (0, 1)
    ]


@pytest.mark.parametrize("scale", SCALES)
def test_tuning_and_auto_work_on_any_scale_and_can_be_passed_back(scale):
    (convert, options), (graph, truth) = SCALES[scale], users_graph("similarity", 0.9, (4, 8), size=300)
    scores = pd.DataFrame(
        {"left": graph.left, "right": graph.right, "score": convert(graph.weights.astype(float))}
    )
    truth = pd.DataFrame(truth, columns=["left", "right"])
    ranking, matches = tune(scores, truth, ["UMC", "RMC"], **options)
    assert ranking["f1"].min() > 0.9 and evaluate(matches, truth).f1 == ranking["f1"][0]
    assert match(scores, *ranking.loc[0, ["algorithm", "threshold"]], **options).equals(matches)
    for algorithm in (None, "UMC"):
        chosen = match(scores, algorithm, "auto", **options)
        assert evaluate(chosen, truth).f1 > 0.85
        assert match(scores, **chosen.attrs, **options).equals(chosen)


@given(ROWS)
def test_a_look_up_gives_each_record_its_best_and_ties_can_be_dropped(rows):
    best = {i: max(weight for (k, _), weight in rows.items() if k == i) for i, _ in rows}
    choices = {
        i: sorted(j for (k, j), weight in rows.items() if k == i and weight == best[i])
        for i in sorted(best)
        if best[i] >= 8
    }
    assert pairs_of(match(triples(rows), relation="many-to-one")) == [
        (i, own[0]) for i, own in choices.items()
    ]
    flipped = [(j, i, weight) for i, j, weight in triples(rows)]
    assert pairs_of(match(flipped, relation="one-to-many", ties="drop")) == sorted(
        (own[0], i) for i, own in choices.items() if len(own) == 1
    )


@given(ROWS)
def test_a_match_is_tied_if_an_equal_rival_is_not_better_off(rows):
    pairs = pairs_of(match(triples(rows)))
    held = [{pair[side]: rows[pair] for pair in pairs} for side in (0, 1)]

    def is_tied(pair):
        return any(
            rival != pair
            and rival[side] == pair[side]
            and weight == rows[pair] >= held[1 - side].get(rival[1 - side], 0)
            for rival, weight in rows.items()
            for side in (0, 1)
        )

    assert pairs_of(match(triples(rows), ties="drop")) == [pair for pair in pairs if not is_tied(pair)]
