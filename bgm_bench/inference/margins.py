"""What the rivals alone say of the matches. It needs no decoys, and so is all that `match -t auto` has.

A pair's *margin* is its standing, less what its rivals offer beyond their own other choices. The leading
pairs are moved behind their rivals, and those that lead then show what margins chance gives.
"""

from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.chance import Chance, chance_from
from bgm_bench.inference.kinds import Kinds, fit_kinds
from bgm_bench.inference.priors import Priors
from bgm_bench.inference.rivalry import Numbers, best_rival_offers, take_in_turn
from bgm_bench.inference.standing import Choices

OF_LEVEL, OF_OFFER = 0.8, 0.7  # As in RMC.
_ONE_SIDED = 1.7  # How much further ahead first choices are where nobody competes for the found records.
_ROUNDS = 4  # Of next choices.
DEPTH = 3 + _ROUNDS  # The pairs that each record needs: in each round, one moves up.
_PER_ROUND = 1.4  # How much smaller each round's margins are by chance.
_OF_FAMILIES = 1.7


class ByMargins(NamedTuple):
    margins: Numbers  # Of all pairs.
    surprises: Numbers  # Of the leading ones.
    chance: Chance
    kinds: Kinds
    has_families: bool  # Whether the last round's margins are far smaller. In mere noise, they are not.


def judge_by_margins(choices: Choices, is_mutual: bool, priors: Priors) -> ByMargins:
    """`is_mutual`: the found records have one match at most too, and their rivals are all there."""
    margins, leading = _margins(choices, is_mutual)
    rounds, taken = [], leading
    for _ in range(_ROUNDS):
        choices = _moved_last(choices, taken)
        of_round, taken = _margins(choices, is_mutual)
        rounds.append(np.sort(of_round[taken]))

    # In a family of twins, the next choices stand out as matches do. The later rounds get past them.
    by_chance = rounds[0]
    for number, later in enumerate(rounds[1:], start=1):
        ranks = np.linspace(0, len(later) - 1, len(by_chance))
        limits = np.interp(ranks, np.arange(len(later)), later) * _PER_ROUND**number
        by_chance = np.where(limits > 0, np.minimum(by_chance, limits), by_chance)
    chance = chance_from(by_chance * priors.first_over_next * (1 if is_mutual else _ONE_SIDED))
    surprises = chance.surprise(margins[leading])
    has_families = np.quantile(margins[leading], 0.9) > _OF_FAMILIES * np.quantile(rounds[-1], 0.9)
    return ByMargins(margins, surprises, chance, fit_kinds(surprises, priors), bool(has_families))


def _margins(choices: Choices, is_mutual: bool) -> tuple[Numbers, Offsets]:
    """Each pair's, and the positions of those that lead: by descending margin, each whose ends are free."""
    queries, found, _, n_rows = choices
    gains = choices.standings(OF_LEVEL / (1 + is_mutual), is_mutual)
    at_query, at_found, room = np.zeros(len(gains)), np.zeros(len(gains)), np.empty((n_rows, 2))
    for _ in range(2):
        best_rival_offers(queries, gains, at_found, room, at_query)
        if is_mutual:
            best_rival_offers(found, gains, at_query, room, at_found)
    margins = gains - OF_OFFER * (at_query + at_found)
    order = np.argsort(-margins, kind="stable")
    return margins, take_in_turn(queries, found if is_mutual else queries, order, n_rows)


def _moved_last(choices: Choices, moved: Offsets) -> Choices:
    """Taking them out would leave short lists shorter still, and their next choices without a rival."""
    queries, found, scores, n_rows = choices
    lowest = np.full(n_rows, np.inf)
    for ends in (queries, found):
        np.minimum.at(lowest, ends, scores)
    scores = scores.copy()
    scores[moved] = np.minimum(lowest[queries[moved]], lowest[found[moved]]) - 1e-6
    is_alone = np.bincount(queries, minlength=n_rows)[queries[moved]] == 1
    scores[moved[is_alone]] = 0
    return choices._replace(scores=scores)
