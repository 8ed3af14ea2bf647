"""What a match must add to the log likelihood. It keeps look-alikes from passing for matches.

Each round's fit sets the cost for the next. It is lower where most of a short list is found in a long table,
since those matches can be faint. It rises where the fit shows a sign of `checks.py`.
"""

from typing import NamedTuple

from bgm_bench.inference.checks import misfit_of_rivals, without_faint_heap
from bgm_bench.inference.mixture import Fit, Priors, Shortlist
from bgm_bench.inference.observations import Observations
from bgm_bench.inference.rivalry import Rivalry

_MISFIT_BY_CHANCE, _LARGEST_RISE = 0.02, 0.5
_MOST_OF_GAIN = 0.75  # Nearer to what the average match gains, the fit would give up clear matches too.


class Cost(NamedTuple):
    amount: float
    least: float = 0  # What a misfit has raised it to.
    excess: float = 0  # By how much the log odds were too high for their faint matches, over all rounds.

    def after(self, fitted: Fit, shortlist: Shortlist, seen: Observations, priors: Priors) -> "Cost":
        mixture, evidence = fitted
        misfit = misfit_of_rivals(mixture, shortlist)
        if misfit > _MISFIT_BY_CHANCE:
            raised = self.amount + min(priors.misfit_cost * misfit, _LARGEST_RISE)
            return self._replace(amount=raised, least=raised)
        if evidence <= 0:  # A high overlap must be earned before it lowers the cost.
            return self
        excess = self.excess + mixture.bias - without_faint_heap(mixture, seen, priors).bias
        usual = priors.match_cost * (1 - mixture.overlap * _imbalance(seen.rivalry))
        gain = self.amount + evidence / (mixture.overlap * seen.most_sampled_matches + 1)
        share_of_gain = mixture.overlap * min(priors.heap_cost * excess, _MOST_OF_GAIN)
        amount = usual + share_of_gain * max(gain - usual, 0)
        return self._replace(amount=max(amount, self.least), excess=excess)


def _imbalance(rivalry: Rivalry) -> float:
    """0 for one-to-one tables of equal size. There the crowding makes any pair seem alone at both ends."""
    if rivalry.relation != "one-to-one":
        return 1
    return abs(rivalry.n_left - rivalry.n_right) / rivalry.n_rows
