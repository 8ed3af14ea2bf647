"""Notices tables that are linked one-to-one, although both hold duplicates."""

from functools import partial

import numpy as np

from bgm_bench.inference.learning import Learnt, scores_of
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.standing import values_at
from bgm_bench.linking.duplicates.weighing import evidence_of, with_all_columns
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.scoring.sampling import Sample
from bgm_bench.linking.searching.corpus import Corpus

_LEAST_SHARE, _LEAST_RECORDS = 0.1, 10  # Of each table, with a duplicate.
_MOST_LOOKED_AT = 500
_OF_GOOD_MATCH = 0.7  # The share of the best pairs across that a duplicate need not outdo.


def both_hold_duplicates(corpus: Corpus, evidence: Evidence, sample: Sample, learnt: Learnt) -> bool:
    """A duplicate scores like a match, which a spouse does not, and has the evidence that a variant lacks."""
    seen, scores = sample.seen, scores_of(sample.seen.features, learnt.weights)
    decoys = seen.decoy_choices(scores)
    like_a_match = np.quantile(seen.first_choices(scores, 0), _OF_GOOD_MATCH)
    for side in (0, 1):
        rows = seen.sampled(side)
        best = decoys.best(decoys.scores, rows[:: len(rows) // _MOST_LOOKED_AT + 1])[:, 0]
        needed = max(_LEAST_SHARE * len(best), _LEAST_RECORDS)
        twins = decoys.only(best[(best >= 0) & (values_at(decoys.scores, best) >= like_a_match)])
        if len(twins.scores) < needed:
            return False
        pairs = RowPairs.between(sample.rows[twins.queries], sample.rows[twins.found])
        [of_twins] = corpus.executor.map(partial(evidence_of, with_all_columns(corpus, evidence)), [pairs])
        if np.count_nonzero(of_twins > 0) < needed:
            return False
    return True
