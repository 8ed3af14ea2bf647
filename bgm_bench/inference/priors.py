"""What the model assumes before it sees the tables. `make bench ARGS=link-priors` varies each number."""

from typing import NamedTuple


class Priors(NamedTuple):
    # The score.
    of_similarity: float = 0.25  # Its share at the start. The other agreements share the rest.
    of_meaning: float = 0.3  # Its share at the start, where it is compared.
    weight_spread: float = 3.5  # How far a weight may stray from its start, in log odds.
    least_examples: float = 0.06  # The share of the first choices that the weights take for matches anyway.
    of_rivals: float = 0.35  # The share of its rivals' score that a pair's standing loses, at each end.

    # What chance gives.
    first_over_next: float = 1.17  # The ratio of their margins by chance, among mutual choices.
    unlike_styles: float = 0.3  # The log ratio of similarities within to those across that halves the decoys.
    high_overlap: float = 0.33  # The overlap by the margins that halves them too.
    beyond_decoys: float = 1.5  # That overlap may be so many times what the decoys show.
    few_queries: float = 80  # So many say half as much about either as all would.
    few_searched: float = 22  # In a table of so many, the default standings count half.
    of_default_tail: float = 0.25  # Their share in any tail,
    more_in_sample: float = 0.2  # and what is added where a sample shows little of it.
    similarity_of_variants: float = 0.3  # Most entries of a catalogue of variants are so like another.
    evidence_among_variants: float = 15  # With so much, the examples count half in such a catalogue.

    # The kinds of match.
    trusted_records: float = 300  # The examples only resemble strangers, so more records prove little more.
    cost_of_faint: float = 0.12  # What each match of the faintest kind must add to the log likelihood,
    cost_among_few: float = 3  # and this over the root of the number of queries.
    of_evidence: float = 0.4  # Its weight against the log of the number of faint matches that it claims.
    crowded_surprise: float = 0.6  # What a high overlap adds to all surprises, as few records are left.
    hidden_matches: float = 0.6  # The most of the seeming strangers that a high overlap takes for matches.


PRIORS = Priors()
