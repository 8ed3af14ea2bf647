"""Embedding is slow. So the tables are linked by spelling first, and only their doubtful rows again."""

from functools import partial

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.observations import Known
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.linking.linkage import Linkage, Model
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.searching.candidates import spread_over

_CLEAR = 0.98
_WORTH_IT = 0.2  # Of the weight. Less is what is left of its start, and would only add noise.
_LEAST_FOUND = 0.9  # Of the matches by spelling. More evidence finds no fewer, unless the fit has failed.
CLEAR_AS_EXAMPLES = 200  # Pairs that are linked again all the same, to show what a match is like.


def doubtful_rows(linkage: Linkage) -> Nodes:
    """Sorted: all but those that a clear pair leaves no other match. Empty if no match is left to find."""
    rivalry = linkage.rivalry
    is_answered = np.zeros(rivalry.n_rows, np.bool_)
    is_answered[np.concatenate(rivalry.pairs.take(np.concatenate(linkage.known)))] = True
    clear = np.flatnonzero(linkage.probabilities > _CLEAR)
    if len(clear) == rivalry.most_matches:
        return np.empty(0, np.int32)
    for ends in rivalry.single_ends:
        clear = clear[~is_answered[ends[clear]]]
    settled = rivalry.only(np.delete(clear, spread_over(range(len(clear)), CLEAR_AS_EXAMPLES)))
    is_doubtful = np.ones(rivalry.n_rows, np.bool_)
    for ends in settled.single_ends:
        is_doubtful[ends] = False
    return np.flatnonzero(is_doubtful).astype(np.int32)


def merged(first: Linkage, second: Linkage, rows: Nodes) -> Linkage:
    """The `second` is that of these rows. The `first` keeps its pairs of the others."""
    assert second.meaning
    is_again = np.zeros(first.rivalry.n_rows, np.bool_)
    is_again[rows] = True
    stays = np.ones(first.rivalry.pairs.size, np.bool_)
    for ends in first.rivalry.single_ends:
        stays &= ~is_again[ends]
    finds_fewer = second.probabilities.sum() < _LEAST_FOUND * first.probabilities[~stays].sum()
    if finds_fewer or sum(second.meaning.shares.values()) < _WORTH_IT:
        unused = dict.fromkeys(second.meaning.shares, 0.0)
        return first._replace(meaning=second.meaning._replace(shares=unused))
    again = RowPairs(*(rows[ends] for ends in second.rivalry.pairs))
    pairs = joined([first.rivalry.pairs.take(stays), again])
    order = np.argsort(pairs.keys())
    pairs = pairs.take(order)
    log_odds = np.append(first.log_odds[stays] + first.model.shift, second.log_odds + second.model.shift)
    model = second.model._replace(
        features=partial(_features, second.model, second.evidence, rows),
        shift=0,
        is_doubtful=first.model.is_doubtful and second.model.is_doubtful,
    )
    return first._replace(
        model=model,
        meaning=second.meaning,
        rivalry=first.rivalry._replace(pairs=pairs),
        known=Known(*(pairs.find(again.take(answered)) for answered in second.known)),
        log_odds=log_odds[order],
        probabilities=np.append(first.probabilities[stays], second.probabilities)[order],
        look_up=first.look_up or second.look_up,
    )


def _features(model: Model, of_rows: Evidence, rows: Nodes, of_all: Evidence, pairs: RowPairs) -> np.ndarray:
    """The second model's, for any pairs. Those of the meaning are NaN where a row has not been embedded."""
    is_again = np.isin(pairs.left, rows) & np.isin(pairs.right, rows)
    features = np.empty((pairs.size, len(model.subjects)), np.float16)
    features[is_again] = model.features(of_rows, pairs.take(is_again).among(rows))
    features[~is_again] = model.features(of_rows._replace(parts=of_all.parts), pairs.take(~is_again))
    return features
