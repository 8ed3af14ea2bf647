"""Examples of what a stranger finds, of three sorts, and how far to go by each.

- *Decoys* are the first choices that a table's own records find in it. They show its twins and
  families. But they are in its style, and say little of a table that is worded very differently.
- *Next choices* are what the askers find once their first choices are taken away. They are in the right
  style. Behind a match they are just what a stranger finds, but elsewhere they are too low.
- *Usual* standings, for scores from 0 to 1, fill in where the searched table is too short for either.
"""

import math
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.chance import Chance, chance_from
from bgm_bench.inference.kinds import Kinds, fit_kinds, rising
from bgm_bench.inference.margins import judge_by_margins
from bgm_bench.inference.observations import Observations
from bgm_bench.inference.priors import Priors
from bgm_bench.inference.rivalry import Numbers, take_in_turn
from bgm_bench.inference.standing import Choices, choices_of, values_at

TOO_FEW = 20  # Records. From a smaller table hardly anything can be learnt.
USUAL = 0.15 - 0.06 * np.log(-np.log(np.linspace(0, 1, 202)[1:-1]))
_BEYOND_DECOYS = 2.5  # The overlap may be so many times what they show.
_SOME_FAINT = 0.04  # Of the askers.
_QUANTILES = np.linspace(0.05, 0.95, 5)


class _Decoys(NamedTuple):
    standings: Numbers  # Of one table's first choices.
    weight: float
    log_ratio: float  # Of the runners-up's scores: within the table to across.


def chance_of_strangers(seen: Observations, scores: Numbers, priors: Priors) -> tuple[Chance, float]:
    """With how sure it is that most records of both tables are taken by matches."""
    rivalry, balance = seen.rivalry, seen.balance
    askers, searched = seen.sampled(rivalry.limiting_side), seen.sampled(1 - rivalry.limiting_side)
    across = choices_of(rivalry, scores)
    across = across.only(seen.is_sampled[across.askers])
    if not len(across.scores):
        return chance_from((USUAL, 1)), 0
    by_margins = judge_by_margins(across, balance > 0, priors).kinds
    overlap = by_margins.overlap * _reliability(askers, priors)

    # Between tables of one size, the askers' own gives as good decoys as the searched one.
    tables = [(searched, 1.0), (askers, balance**2)]
    decoys = [
        _decoys(seen, scores, across, rows, weight, overlap, priors) for rows, weight in tables if weight
    ]
    total = sum(each.weight for each in decoys)
    unlikeness = rising(sum(each.weight * each.log_ratio for each in decoys) / total / priors.unlike_styles)

    if balance:  # Chance can come in lumps, which pass for margins. Decoys of a like style would show those.
        by_decoys = chance_from(*((each.standings, each.weight) for each in decoys))
        surprises = by_decoys.surprise(across.of_first_choices(askers, priors.of_rivals, balance))
        borne_out = min(overlap, _BEYOND_DECOYS * fit_kinds(surprises, priors).overlap)
        overlap = unlikeness * overlap + (1 - unlikeness) * borne_out
    is_high = rising(overlap / (priors.high_overlap * (1 - unlikeness / 2)))

    others = _without_first_choices(across, askers, rivalry.relation == "one-to-one", balance, priors)
    is_long = rising(len(searched) / priors.few_searched, 2)
    chance = chance_from(
        *((each.standings, is_long * (1 - is_high) * each.weight / total) for each in decoys),
        (others.of_first_choices(askers, priors.of_rivals, balance), is_long * is_high),
        (USUAL, 1 - is_long),
    )
    return chance, is_long * is_high * crowdedness_of(by_margins, balance)


def crowdedness_of(by_margins: Kinds, balance: float) -> float:
    """Plain matches vouch for no faint ones, and a much longer table has a free look-alike for everybody."""
    return rising(by_margins.faint / _SOME_FAINT, 2) * balance**0.3


def _reliability(askers: Nodes, priors: Priors) -> float:
    return rising(len(askers) / priors.few_askers, 2)


def _without_first_choices(
    choices: Choices, askers: Nodes, are_exclusive: bool, balance: float, priors: Priors
) -> Choices:
    """Where they `are_exclusive`, no record is taken away twice, just as it could not match twice."""
    standings = choices.standings(priors.of_rivals, balance)
    best = choices.best(standings, askers)
    best = best[best >= 0]
    order = best[np.argsort(-standings[best], kind="stable")]
    taken = take_in_turn(
        choices.askers, choices.found if are_exclusive else choices.askers, order, choices.n_rows
    )
    return choices.only(np.delete(np.arange(len(standings)), taken))


def _decoys(
    seen: Observations,
    scores: Numbers,
    across: Choices,
    rows: Nodes,
    weight: float,
    overlap: float,
    priors: Priors,
) -> _Decoys:
    """Those of these rows, rescaled so that their runners-up score like a stranger's."""
    askers, decoys = seen.sampled(seen.rivalry.limiting_side), seen.decoy_choices(scores)
    _, within, _ = _quantiles_by_rank(decoys, rows)
    _, second, third = _quantiles_by_rank(across, askers)
    wanted = (1 - overlap) * second + overlap * third  # Behind a match, the third is the second by chance.
    wanted = within + _reliability(askers, priors) * (wanted - within)
    lowest, highest = decoys.scores.min(initial=0) - 1e-6, decoys.scores.max(initial=1)
    decoys = decoys._replace(
        scores=np.interp(decoys.scores, [lowest, *within, highest], [lowest, *wanted, highest])
    )

    standings = decoys.of_first_choices(rows, priors.of_rivals, seen.balance)
    if seen.balance:  # A record has more rivals in a longer table.
        standings += (
            priors.of_rivals * seen.balance * (_mean_rivals(decoys, rows) - _mean_rivals(across, askers))
        )
    return _Decoys(standings, weight, math.log((abs(within.mean()) + 0.01) / (abs(wanted.mean()) + 0.01)))


def _quantiles_by_rank(choices: Choices, rows: Nodes) -> Numbers:
    best = values_at(choices.scores, choices.best(choices.scores, rows))
    return np.quantile(best, _QUANTILES, axis=0).T


def _mean_rivals(choices: Choices, rows: Nodes) -> float:
    """At the other end of these rows' best pairs."""
    return float(values_at(choices.rivals_at(choices.found), choices.best(choices.scores, rows)[:, 0]).mean())
