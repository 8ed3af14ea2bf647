"""The features' weights in the score, by a logistic regression on the model's own probabilities.

It learns from where those differ from what the scores alone would say: a rival that loses to a better pair,
a weak pair that has no rival, and a decoy that scores like a match.
"""

import numpy as np

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.observations import SIMILARITY, Known, Observations, Sense
from bgm_bench.inference.odds import expit
from bgm_bench.inference.priors import Priors
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.inference.standing import choices_of

_MOST_RECORDS = 1500  # Of each table.
_USUAL_STEEPNESS, _STEEPNESS_SPREAD = 20, 10  # The log odds between no agreement and full agreement.
_DECOYS_PER_QUERY = 5  # The most that count in full.
_MOST_STEPS = 25


def starting_weights(seen: Observations, priors: Priors) -> Numbers:
    weights = np.where(seen.senses == Sense.AGREEMENT, seen.fullness, 0.0)
    weights[SIMILARITY] = 0
    weights *= (1 - priors.of_similarity) / max(weights.sum(), 1)
    weights[SIMILARITY] = 1 - weights.sum()
    of_meaning = np.where(seen.senses == Sense.MEANING, seen.fullness, 0.0)
    if not of_meaning.any():
        return weights
    return (1 - priors.of_meaning) * weights + priors.of_meaning * of_meaning / of_meaning.sum()


def fit_weights(
    seen: Observations, scores: Numbers, probabilities: Numbers, known: Known, priors: Priors
) -> Numbers:
    """The agreements' weights add up to 1, and only a direction's can be negative."""
    rivalry, side = seen.rivalry, seen.rivalry.limiting_side
    across, decoys = choices_of(rivalry, scores), seen.decoy_choices(scores)
    answered = across.queries[np.concatenate(known)]
    queries, searched = np.union1d(_some(seen.sampled(side)), _some(answered)), _some(seen.sampled(1 - side))
    of_queries, of_searched = across.best(across.scores, queries), decoys.best(decoys.scores, searched)
    of_searched = np.where(of_searched < 0, -1, rivalry.pairs.size + of_searched % max(seen.decoys.size, 1))

    pairs, usual_across = _examples(seen, of_queries, priors)
    look_alikes, usual_within = _examples(seen, of_searched[:, :2], priors)
    look_alikes += (1 - priors.of_rivals) * (usual_across - usual_within)  # Style must tell nothing.
    labels = np.append(probabilities[of_queries[of_queries >= 0]], np.zeros(len(look_alikes)))
    counts = np.ones(len(labels))
    counts[len(pairs) :] = min(_DECOYS_PER_QUERY * len(queries) / len(searched), 1)
    counts /= 1 + labels.sum() / priors.trusted_records

    start = starting_weights(seen, priors)
    weights = _regress(np.vstack([pairs, look_alikes]), labels, counts, start, seen.senses, priors)
    weights += 1e-6 * start  # In case that none is left.
    return weights / weights[np.isin(seen.senses, [Sense.AGREEMENT, Sense.MEANING])].sum()


def _some(rows: Nodes) -> Nodes:
    return rows[:: len(rows) // _MOST_RECORDS + 1]


def _examples(seen: Observations, best: Offsets, priors: Priors) -> tuple[np.ndarray, np.ndarray]:
    """The features of these records' best pairs less a share of their runner-up's, and the mean runner-up."""
    is_filled = best >= 0
    features = seen.features[best].astype(np.float32) * is_filled[:, :, None]
    runners_up = features[:, 1:2]
    return (features - priors.of_rivals * runners_up)[is_filled], runners_up.mean(axis=(0, 1))


def _regress(
    features: np.ndarray, labels: Numbers, counts: Numbers, start: Numbers, senses: np.ndarray, priors: Priors
) -> Numbers:
    """By Newton's method. The weights may grow together far more freely than each by itself."""
    design = np.column_stack([features - labels @ features / (labels.sum() + 1e-9), np.ones(len(labels))])
    usual, along = np.append(_USUAL_STEEPNESS * start, 0), np.append(start / np.linalg.norm(start), 0)
    together = np.outer(along, along)
    prior = (np.diag(np.append(np.ones(len(start)), 0)) - together) / priors.weight_spread**2
    prior += together / (_STEEPNESS_SPREAD**2 * (start @ start))
    lowest = np.append(np.where(senses == Sense.DIRECTION, -np.inf, 0), -np.inf)  # The bias comes last.

    def loss(point: Numbers) -> float:
        log_odds, strays = design @ point, point - usual
        return counts @ (np.logaddexp(0, log_odds) - labels * log_odds) + strays @ prior @ strays / 2

    point, lowest_loss = usual, loss(usual)
    for _ in range(_MOST_STEPS):
        chances = expit(design @ point)
        slopes = (counts * (chances - labels)) @ design + prior @ (point - usual)
        curvature = (design.T * (counts * chances * (1 - chances) + 1e-9)) @ design + prior
        is_free = (point > lowest) | (slopes < 0)
        step = np.zeros(len(point))
        step[is_free] = np.linalg.solve(curvature[np.ix_(is_free, is_free)], slopes[is_free])
        before = lowest_loss
        for halvings in range(12):
            moved = np.maximum(point - step / 2**halvings, lowest)
            if (moved_loss := loss(moved)) < before:
                point, lowest_loss = moved, moved_loss
                break
        if before - lowest_loss < 1e-5 * before:
            break
    return point[:-1]
