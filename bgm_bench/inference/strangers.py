"""Examples of what a stranger finds, of three sorts, and how far to go by each.

- *Decoys* are the first choices that a table's own records find in it. They show its twins and
  families. But they are in its style, and say little of a table that is worded very differently.
- *Next choices* are what the queries find once their first choices are taken away. They are in the right
  style. Behind a match they are just what a stranger finds, but elsewhere they are too low.
- *Default* standings, for scores from 0 to 1, fill in where the searched table is too short for either, and
  steady the tail.
"""

import math
from typing import NamedTuple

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
_NEARER_TWINS = 1.5  # How much more a catalogue's entries resemble each other than the queries resemble them.
_SOME_FAINT = 0.04  # Of the queries.
_QUANTILES = np.linspace(0.05, 0.95, 5)


class Styles(NamedTuple):
    """How the pairs within the searched table compare with those across, by their plain similarity.

    The learnt score shows less of that, since it avoids whatever the styles differ in.
    """

    unlikeness: float
    is_catalogue: bool  # Whether a longer table is looked up in one whose records mostly have a nearer twin.


def styles_of(seen: Observations, priors: Priors) -> Styles:
    rivalry, side = seen.rivalry, seen.rivalry.limiting_side
    similarity = seen.features[:, SIMILARITY].astype(np.float64)
    twins, within = _two_best(seen.decoy_choices(similarity), seen.sampled(1 - side))
    first_choices, across = _two_best(choices_of(rivalry, similarity), seen.sampled(side))
    like_variants = max(priors.similarity_of_variants, _NEARER_TWINS * float(np.median(first_choices)))
    is_catalogue = rivalry.sizes[side] > rivalry.sizes[1 - side] and np.median(twins) > like_variants
    return Styles(_unlikeness(within, across, priors), bool(is_catalogue))


def _unlikeness(within: Numbers, across: Numbers, priors: Priors) -> float:
    """From 0, where the runners-up within the searched table score no more than those across, to 1."""
    return rising(math.log((abs(within.mean()) + 0.01) / (abs(across.mean()) + 0.01)) / priors.unlike_styles)


def chance_of_strangers(
    seen: Observations, scores: Numbers, first_choices: Numbers, unlikeness: float, priors: Priors
) -> tuple[Chance, float]:
    """With how sure it is that most records of both tables are taken by matches."""
    rivalry, balance = seen.rivalry, seen.balance
    queries, searched = seen.sampled(rivalry.limiting_side), seen.sampled(1 - rivalry.limiting_side)
    across = choices_of(rivalry, scores)
    across = across.only(seen.is_sampled[across.queries])
    if not len(across.scores):
        return DEFAULT_CHANCE, 0
    reliability = rising(len(queries) / priors.few_queries, 2)
    decoys, runners_up = seen.decoy_choices(scores), _two_best(across, queries)[1]
    by_decoys = _by_decoys(seen, decoys, runners_up, reliability, priors)
    others = _without_first_choices(across, queries, rivalry.relation == "one-to-one", balance, priors)
    by_next = chance_from(others.of_first_choices(queries, priors.of_rivals, balance))

    by_margins = judge_by_margins(across, balance > 0, priors).kinds
    overlap = credible = by_margins.overlap * reliability
    if balance and Sense.MEANING not in seen.senses:  # By spelling, chance can come in lumps.
        beyond = max(overlap - _borne_out(first_choices, by_decoys, unlikeness, priors), 0)
        credible -= beyond * (1 - _unlikeness(_two_best(decoys, searched)[1], runners_up, priors))
    is_high = rising(credible / (priors.high_overlap * (1 - unlikeness / 2)))
    is_long = rising(len(searched) / priors.few_searched, 2)

    by_examples = by_decoys.towards(by_next, is_high + (1 - is_high) * overlap)
    chance = DEFAULT_CHANCE.towards(by_examples, is_long)
    # A table's duplicates stretch the examples' tail, and few examples leave it short.
    of_default = priors.of_default_tail + priors.more_in_sample * (1 - seen.sampled_share)
    chance = chance.towards(chance.with_tail_of(DEFAULT_CHANCE), of_default)
    return chance, is_long * is_high * crowdedness_of(by_margins, balance)


def crowdedness_of(by_margins: Kinds, balance: float) -> float:
    """Plain matches vouch for no faint ones, and a much longer table has a free look-alike for everybody."""
    return rising(by_margins.faint / _SOME_FAINT, 2) * balance**0.3


def _borne_out(first_choices: Numbers, by_decoys: Chance, unlikeness: float, priors: Priors) -> float:
    """The highest overlap that is credible. Lumps of chance pass for margins, but the decoys have them too.

    The decoys' own tail would let twins hide any overlap, and in another style they cannot show one.
    """
    chances = by_decoys.with_tail_of(DEFAULT_CHANCE), DEFAULT_CHANCE
    of_decoys, of_default = (fit_kinds(chance.surprise(first_choices), priors).overlap for chance in chances)
    return priors.beyond_decoys * max(of_decoys, unlikeness * of_default)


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
    seen: Observations, decoys: Choices, runners_up: Numbers, reliability: float, priors: Priors
) -> Chance:
    """Each table's decoys are rescaled, so that their runners-up score like these of the queries."""
    across = np.quantile(runners_up, _QUANTILES)
    lowest, highest = decoys.scores.min(initial=0) - 1e-6, decoys.scores.max(initial=1)

    def of_table(side: int) -> Chance:
        rows = seen.sampled(side)
        within = np.quantile(_two_best(decoys, rows)[1], _QUANTILES)
        wanted = within + reliability * (across - within)
        rescaled = np.interp(decoys.scores, [lowest, *within, highest], [lowest, *wanted, highest])
        standings = decoys._replace(scores=rescaled).of_first_choices(rows, priors.of_rivals, seen.balance)
        return chance_from(standings)

    side, balance = seen.rivalry.limiting_side, seen.balance
    if not balance:
        return of_table(1 - side)
    # Between tables of one size, the queries' own gives as good decoys as the searched one.
    return of_table(1 - side).towards(of_table(side), balance**2 / (1 + balance**2))


def _two_best(choices: Choices, rows: Nodes) -> Numbers:
    """The scores of these rows' first choices, and those of their runners-up."""
    return values_at(choices.scores, choices.best(choices.scores, rows)[:, :2]).T
