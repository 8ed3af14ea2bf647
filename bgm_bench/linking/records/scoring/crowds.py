"""The crowding of pairs whose records have not all been searched for: it takes a search from their ends."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bgm_bench.execution.crew import slices
from bgm_bench.graph.model import Nodes, Weights
from bgm_bench.inference.observations import CROWD, crowding_among
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.linking.records.scoring.evidence import Evidence
from bgm_bench.linking.records.searching.candidates import as_pairs, fivegram_search
from bgm_bench.linking.records.searching.corpus import Corpus, Finder
from bgm_bench.linking.records.searching.index import NOBODY, Nearest

_NEIGHBOURS = 5  # The search ranks them only roughly.


def searched_crowding(
    corpus: Corpus, evidence: Evidence, clean: Sequence[int], pairs: RowPairs, similarity: np.ndarray
) -> Numbers:
    """A record's neighbours in its own table count only if that is `clean`: free of duplicates."""
    parts = corpus.parts
    rows, among_rows = pairs.compacted()
    finder = corpus.finder(fivegram_search(parts, _NEIGHBOURS))
    tasks = [
        (side, of_table[chosen])
        for side, of_table in enumerate(np.split(rows, [np.searchsorted(rows, parts.n_left)]))
        for chosen in slices(len(of_table), parts.task_size // _NEIGHBOURS)
    ]
    best = np.vstack(corpus.crew.map(partial(_highest_similarities, evidence, finder, clean), tasks))
    # Rounded alike, so that a pair is recognised among its ends' neighbours.
    return crowding_among(best.astype(np.float16), among_rows, similarity.astype(np.float16))


def _highest_similarities(
    evidence: Evidence, finder: Finder, clean: Sequence[int], task: tuple[int, Nodes]
) -> Weights:
    side, rows = task
    nearest, tables = Nearest.none(len(rows), _NEIGHBOURS), (0, 1) if side in clean else (1 - side,)
    finder.improve(rows, evidence.parts.take(rows), dict.fromkeys(tables, nearest))
    similarity = np.zeros(nearest.rows.shape, np.float32)
    similarity[nearest.rows != NOBODY] = evidence.similarity(as_pairs(rows, nearest.rows))
    return -np.sort(-similarity, axis=1)[:, :CROWD]
