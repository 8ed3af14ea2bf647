"""Examples of what a stranger finds, of three sorts, and how far to go by each.

- *Decoys* are the first choices that a table's own records find in it. They show its twins and
  families. But they are in its style, and say little of a table that is worded very differently.
- *Next choices* are what the queries find once their first choices are taken away. They are in the right
  style. Behind a match they are just what a stranger finds, but elsewhere they are too low.
- *Default* standings, for scores from 0 to 1, fill in where the searched table is too short for either, and
  steady the tail.
"""

import math

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.chance import Chance, chance_from, exponential_chance
from bgm_bench.inference.kinds import Kinds, fit_kinds, rising
from bgm_bench.inference.margins import judge_by_margins
from bgm_bench.inference.observations import SIMILARITY, Observations, Sense
from bgm_bench.inference.priors import Priors
from bgm_bench.inference.rivalry import Numbers, take_in_turn
from bgm_bench.inference.standing import Choices, choices_of, values_at

TOO_FEW = 20  # Records. From a smaller table hardly anything can be learnt.
DEFAULT_CHANCE = exponential_chance(0.15, 0.055)
AMONG_VARIANTS = exponential_chance(0.12, 0.035)  # Tighter, since little tells variants apart.
_BEYOND_DECOYS = 2.5  # The overlap may be so many times what they show.
_NEARER_TWINS = 1.5  # How much more a catalogue's entries resemble each other than the queries resemble them.
_SOME_FAINT = 0.04  # Of the queries.
_QUANTILES = np.linspace(0.05, 0.95, 5)


def chance_of_strangers(
    seen: Observations, scores: Numbers, first_choices: Numbers, priors: Priors
) -> tuple[Chance, float]:
    """With how sure it is that most records of both tables are taken by matches."""
    rivalry, balance = seen.rivalry, seen.balance
    queries, searched = seen.sampled(rivalry.limiting_side), seen.sampled(1 - rivalry.limiting_side)
    across = choices_of(rivalry, scores)
    across = across.only(seen.is_sampled[across.queries])
    if not len(across.scores):
        return DEFAULT_CHANCE, 0
    by_margins = judge_by_margins(across, balance > 0, priors).kinds
    overlap = by_margins.overlap * _reliability(queries, priors)

    within = seen.decoy_choices(scores)
    by_decoys, log_ratio = _by_decoys(within, searched, across, queries, overlap, balance, priors)
    if balance:  # Between tables of one size, the queries' own gives as good decoys as the searched one.
        by_own, of_own = _by_decoys(within, queries, across, queries, overlap, balance, priors)
        share = balance**2 / (1 + balance**2)
        by_decoys, log_ratio = by_decoys.towards(by_own, share), log_ratio + share * (of_own - log_ratio)
    unlikeness = rising(log_ratio / priors.unlike_styles)

    # By spelling, chance can come in lumps, which pass for margins. Decoys of a like style would show those.
    if balance and Sense.MEANING not in seen.senses:
        borne_out = _BEYOND_DECOYS * fit_kinds(by_decoys.surprise(first_choices), priors).overlap
        overlap = unlikeness * overlap + (1 - unlikeness) * min(overlap, borne_out)
    is_high = rising(overlap / (priors.high_overlap * (1 - unlikeness / 2)))
    of_next = is_high + (1 - is_high) * by_margins.overlap * _reliability(queries, priors)
    is_long = rising(len(searched) / priors.few_searched, 2)

    others = _without_first_choices(across, queries, rivalry.relation == "one-to-one", balance, priors)
    by_next = chance_from(others.of_first_choices(queries, priors.of_rivals, balance))
    chance = DEFAULT_CHANCE.towards(by_decoys.towards(by_next, of_next), is_long)
    # A table's duplicates stretch the examples' tail, and few examples leave it short.
    chance = chance.towards(chance.with_tail_of(DEFAULT_CHANCE), priors.of_default_tail)
    return chance, is_long * is_high * crowdedness_of(by_margins, balance)


def is_catalogue_of_variants(seen: Observations, priors: Priors) -> bool:
    """Whether a longer table is looked up in one whose records mostly have a twin, and a nearer one."""
    rivalry, side = seen.rivalry, seen.rivalry.limiting_side
    if rivalry.sizes[side] <= rivalry.sizes[1 - side]:
        return False
    similarity = seen.features[:, SIMILARITY].astype(np.float64)
    of_twins = np.median(seen.decoy_choices(similarity).of_first_choices(seen.sampled(1 - side), 0, 0))
    of_queries = np.median(seen.first_choices(similarity, 0))
    return bool(of_twins > max(priors.similarity_of_variants, _NEARER_TWINS * of_queries))


def crowdedness_of(by_margins: Kinds, balance: float) -> float:
    """Plain matches vouch for no faint ones, and a much longer table has a free look-alike for everybody."""
    return rising(by_margins.faint / _SOME_FAINT, 2) * balance**0.3


def _reliability(queries: Nodes, priors: Priors) -> float:
    return rising(len(queries) / priors.few_queries, 2)


def _without_first_choices(
    choices: Choices, queries: Nodes, are_exclusive: bool, balance: float, priors: Priors
) -> Choices:
    """Where they `are_exclusive`, no record is taken away twice, just as it could not match twice."""
    standings = choices.standings(priors.of_rivals, balance)
    best = choices.best(standings, queries)
    best = best[best >= 0]
    order = best[np.argsort(-standings[best], kind="stable")]
    taken = take_in_turn(
        choices.queries, choices.found if are_exclusive else choices.queries, order, choices.n_rows
    )
    return choices.only(np.delete(np.arange(len(standings)), taken))


def _by_decoys(
    decoys: Choices,
    rows: Nodes,
    across: Choices,
    queries: Nodes,
    overlap: float,
    balance: float,
    priors: Priors,
) -> tuple[Chance, float]:
    """From these rows' decoys, rescaled so that their runners-up score like a stranger's.

    With the log ratio of the runners-up's scores within the table to those across.
    """
    _, within, _ = _quantiles_by_rank(decoys, rows)
    _, second, third = _quantiles_by_rank(across, queries)
    wanted = (1 - overlap) * second + overlap * third  # Behind a match, the third is the second by chance.
    wanted = within + _reliability(queries, priors) * (wanted - within)
    lowest, highest = decoys.scores.min(initial=0) - 1e-6, decoys.scores.max(initial=1)
    decoys = decoys._replace(
        scores=np.interp(decoys.scores, [lowest, *within, highest], [lowest, *wanted, highest])
    )

    standings = decoys.of_first_choices(rows, priors.of_rivals, balance)
    if balance:  # A record has more rivals in a longer table.
        standings += priors.of_rivals * balance * (_mean_rivals(decoys, rows) - _mean_rivals(across, queries))
    return chance_from(standings), math.log((abs(within.mean()) + 0.01) / (abs(wanted.mean()) + 0.01))


def _quantiles_by_rank(choices: Choices, rows: Nodes) -> Numbers:
    best = values_at(choices.scores, choices.best(choices.scores, rows))
    return np.quantile(best, _QUANTILES, axis=0).T


def _mean_rivals(choices: Choices, rows: Nodes) -> float:
    """At the other end of these rows' best pairs."""
    return float(values_at(choices.rivals_at(choices.found), choices.best(choices.scores, rows)[:, 0]).mean())
