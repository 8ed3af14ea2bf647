"""From scores to the log odds of a match: by a pair's standing, its surprise, and the kinds of match."""

from typing import NamedTuple

import numpy as np

from bgm_bench.inference.chance import Chance
from bgm_bench.inference.kinds import Kinds, fit_kinds, rising
from bgm_bench.inference.observations import NOTHING_KNOWN, Known, Observations
from bgm_bench.inference.priors import Priors
from bgm_bench.inference.rivalry import Numbers, Rivalry, marginals, shift_at
from bgm_bench.inference.standing import choices_of
from bgm_bench.inference.strangers import AMONG_VARIANTS, TOO_FEW, Styles, chance_of_strangers


class Judge(NamedTuple):
    of_rivals: float
    balance: float
    chance: Chance
    kinds: Kinds

    def standings(self, rivalry: Rivalry, scores: Numbers) -> Numbers:
        return choices_of(rivalry, scores).standings(self.of_rivals, self.balance)

    def log_odds(self, standings: Numbers) -> Numbers:
        return self.kinds.log_odds_at(self.chance.surprise(standings))

    def shift(self, rivalry: Rivalry) -> float:
        return shift_at(rivalry, self.kinds.overlap * rivalry.most_matches)

    def probabilities(self, rivalry: Rivalry, log_odds: Numbers, known: Known = NOTHING_KNOWN) -> Numbers:
        return among_rivals(rivalry, log_odds + self.shift(rivalry), known)


def among_rivals(rivalry: Rivalry, log_odds: Numbers, known: Known = NOTHING_KNOWN) -> Numbers:
    """That each candidate is a match, given its rivals and the answers."""
    is_match = np.zeros(len(log_odds))
    is_match[known.matches] = 1
    open_odds = np.where(rivalry.of_rivals(is_match) + is_match > 0, -np.inf, log_odds)
    open_odds[known.non_matches] = -np.inf
    probabilities = marginals(rivalry, open_odds)
    probabilities[known.matches] = 1
    return probabilities


def fit_judge(seen: Observations, scores: Numbers, styles: Styles, priors: Priors) -> Judge:
    """`scores` are those of the candidates, and then of the decoys."""
    first_choices = seen.first_choices(scores, priors.of_rivals)
    chance, crowdedness = chance_of_strangers(seen, scores, first_choices, styles.unlikeness, priors)
    # A short list has few decoys, whose errors do not shrink with the number of records that search it.
    n_searched = len(seen.sampled(1 - seen.rivalry.limiting_side))
    priors = priors._replace(trusted_records=min(priors.trusted_records, TOO_FEW + n_searched / 2))
    kinds = fit_kinds(chance.surprise(first_choices), priors, crowdedness)
    if styles.is_catalogue:  # Little may stand out, and then the scores' height decides.
        evidence = kinds.evidence
        chance = AMONG_VARIANTS.towards(chance, rising(evidence / priors.evidence_among_variants, 4))
        kinds = fit_kinds(chance.surprise(first_choices), priors, crowdedness)._replace(evidence=evidence)
    return Judge(priors.of_rivals, seen.balance, chance, kinds)
