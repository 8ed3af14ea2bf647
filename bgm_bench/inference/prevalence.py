"""How common duplicates are in a table, and so where a pair's evidence begins to outweigh chance.

Each record's best pair is with a duplicate or with a look-alike. The evidence of each sort is spread like a
bell, of which only the side that faces the other counts. Both are fitted by expectation maximisation.
"""

from typing import NamedTuple

import numpy as np

from bgm_bench.inference.odds import expit
from bgm_bench.inference.rivalry import Numbers

NO_EVIDENCE = -12.0  # That of a record that has found nothing.
DEPTH = 3  # The pairs of each record.
_GRID = np.arange(NO_EVIDENCE, 8.1, 0.25)
_PLAIN = 0.5  # Evidence.
_STEPS = 10
_TRUSTED = 1000  # Records. More prove no more.


class Assumptions(NamedTuple):
    """`make bench ARGS=dedupe-priors` varies each."""

    of_duplicates: float = -1.6  # Their usual evidence,
    duplicates_spread: float = 1  # its standard deviation below that,
    n_imagined_duplicates: float = 150  # and as how many records that counts.
    of_look_alikes: float = -4  # The same for the look-alikes.
    look_alikes_spread: float = 3.5
    n_imagined_look_alikes: float = 30
    below_the_top: float = 0.4  # The share of the duplicates that lie below the top of their bell.
    per_witness: float = 3  # A copy, a misspelt record or a plain duplicate vouches for so many.


ASSUMPTIONS = Assumptions()


def fit_cut(best: Numbers, copies: float, misspelt: float, assumed: Assumptions = ASSUMPTIONS) -> float:
    """The evidence at which a pair is as likely as not. `best` has a row of best pairs for some records.

    For each record, there are so many identical `copies`, and so many that seem to be `misspelt`.
    """
    first_cut = _cut_among(best[:, 0], copies, misspelt, assumed)
    next_pairs = best[:, 1:][best[:, :-1] > first_cut]  # A record that has a duplicate may have another.
    return _cut_among(np.append(best[:, 0], next_pairs), copies, misspelt, assumed)


def _cut_among(best: Numbers, copies: float, misspelt: float, assumed: Assumptions) -> float:
    n_records = min(len(best), _TRUSTED)
    places = np.rint(np.interp(best, _GRID, np.arange(len(_GRID)))).astype(np.int64)
    counts = np.bincount(places, minlength=len(_GRID)) * n_records / len(best)
    # A list of variants has many middling pairs too, but no copies, no typing errors and nothing plain.
    n_witnesses = counts[_GRID > _PLAIN].sum() + (copies + misspelt) * n_records
    log_odds = 2 * (_GRID + 2)
    for _ in range(_STEPS):
        duplicates, look_alikes = counts * expit(log_odds), counts * expit(-log_odds)
        mean = _mean(_GRID, look_alikes, assumed.of_look_alikes, assumed.n_imagined_look_alikes)
        # Where most duplicates are plain, a middling pair is less likely to be one.
        plain = np.interp(assumed.below_the_top * duplicates.sum(), np.cumsum(duplicates), _GRID)
        share = duplicates.sum() / (duplicates.sum() + assumed.n_imagined_duplicates)
        top = assumed.of_duplicates + share * max(plain - assumed.of_duplicates, 0)
        above, below = _GRID - mean, _GRID - top
        of_above = _mean(above**2, look_alikes, assumed.look_alikes_spread**2, assumed.n_imagined_look_alikes)
        of_below = _mean(
            below**2, duplicates * (below < 0), assumed.duplicates_spread**2, assumed.n_imagined_duplicates
        )
        n_duplicates = min(duplicates.sum() + copies * n_records, assumed.per_witness * n_witnesses)
        # No evidence is too high for a duplicate, and none too low for a look-alike.
        log_odds = _log_density(below.clip(max=0), of_below) - _log_density(above.clip(min=0), of_above)
        log_odds += np.log((n_duplicates + 1) / (look_alikes.sum() + 1))
    return float(np.interp(0, log_odds, _GRID))


def _mean(values: Numbers, counts: Numbers, usual: float, n_imagined: float) -> float:
    return (counts @ values + n_imagined * usual) / (counts.sum() + n_imagined)


def _log_density(deviations: Numbers, variance: float) -> Numbers:
    return -(deviations**2 / variance + np.log(variance)) / 2
