"""What the model assumes before it sees the tables. `make bench ARGS=link-priors` varies each number."""

from typing import NamedTuple


class Priors(NamedTuple):
    # The score.
    of_similarity: float = 0.25  # Its share at the start. The other agreements share the rest.
    weight_spread: float = 3.5  # How far a weight may stray from its start, in log odds.
    of_rivals: float = 0.37  # The share of its rivals' score that a pair's standing loses, at each end.

    # What chance gives.
    first_over_next: float = 1.2  # The ratio of their margins by chance, among mutual choices.
    unlike_styles: float = 0.38  # The log ratio of the scores within to those across that halves the decoys.
    high_overlap: float = 0.33  # The overlap by the margins that halves them too.
    few_askers: float = 80  # So many say half as much about either as all would.
    few_searched: float = 22  # In a table of so many, the usual standings count half.

    # The kinds of match.
    trusted_records: float = 300  # The examples only resemble strangers, so more records prove little more.
    cost_of_faint: float = 0.17  # What each match of the faintest kind must add to the log likelihood,
    evidence_of_faint: float = 3  # and what the faint kinds must add together.
    crowded_surprise: float = (
        0.6  # What a high overlap adds to all surprises: few records are left to be met.
    )
    hidden_matches: float = 0.6  # The most of the seeming strangers that a high overlap takes for matches.


PRIORS = Priors()
