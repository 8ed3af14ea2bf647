"""The semantic graphs of one scope and model."""

import logging
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import cached_property

import numpy as np

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.graph.names import GraphName
from bgm_bench.similarity.semantic.blocks import RowScorer, Side, edge_blocks
from bgm_bench.similarity.semantic.embedder import Embedder
from bgm_bench.similarity.semantic.encoder import Vectors
from bgm_bench.similarity.semantic.measures import POOLED_MEASURES
from bgm_bench.similarity.semantic.models import Model
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)


def score(
    dataset: Dataset,
    summary: DatasetSummary,
    names: Sequence[GraphName],
    model: Model,
    column_order: Sequence[str] = (),
) -> Iterator[tuple[GraphName, EdgeBlock]]:
    """One graph after the other, each in consecutive blocks that cover all left rows."""
    for name in names:
        if obstacle := model.obstacle(name.measure):
            raise BgmError(obstacle)
    texts = EmbeddedScope(dataset, summary, names[0].scope, model, column_order)
    for name in names:
        if texts.left.texts and texts.right.texts:
            yield from ((name, block) for block in edge_blocks(texts.left, texts.right, texts.scorer(name)))
        else:
            yield name, EdgeBlock.from_dense(np.empty((len(dataset.left), 0), np.float32))


class EmbeddedScope:
    """Both sides' texts, and their vectors."""

    def __init__(
        self,
        dataset: Dataset,
        summary: DatasetSummary,
        scope: str,
        model: Model,
        column_order: Sequence[str] = (),
    ) -> None:
        self.left, self.right = (
            Side.of((side.in_order(column_order) if column_order else side).texts(scope))
            for side in (dataset.left, dataset.right)
        )
        self._embedder = Embedder(model, dataset, summary)

    def scorer(self, name: GraphName) -> RowScorer:
        if name.measure == "wmd":
            return self._word_mover(name)
        left, right = self.vectors
        score_vectors = POOLED_MEASURES[name.measure](right)
        return lambda rows: score_vectors(left[rows])

    def _word_mover(self, name: GraphName) -> RowScorer:
        from bgm_bench.similarity.semantic.wmd import WordMover

        left, right = self._embedder.tokens(self.left.texts), self._embedder.tokens(self.right.texts)
        mover = WordMover(left, right)
        log.info(
            "%s: %s pairs of distinct texts will take about %s (h:mm:ss).",
            name,
            f"{len(left.bags) * len(right.bags):,}",
            timedelta(seconds=max(round(mover.estimate_seconds()), 1)),
        )
        return mover

    @cached_property
    def vectors(self) -> list[Vectors]:
        """Those of the left and of the right side's distinct texts."""
        return self._embedder.vectors(self.left.texts, self.right.texts)

    def cache_part(self, part: int, parts: int) -> None:
        """Embed one of several runs of texts, which have about as many characters each."""
        texts = sorted({*self.left.texts, *self.right.texts}, key=lambda text: (len(text), text))
        ends = np.cumsum([len(text) for text in texts])
        self._embedder.vectors(
            [text for text, end in zip(texts, ends, strict=True) if (end - 1) * parts // ends[-1] == part]
        )
