"""A finished linkage, from which the result, the summary and the review page are made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.answers.groups import Group, find_groups
from bgm_bench.linking.answers.questions import choose_questions
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sides import ColumnPair


@dataclass(frozen=True)
class Outcome:
    tables: list[RecordTable]  # A single table stands on both sides.
    keys: list[ColumnPair]  # Those that the tables turned out to share.
    answers: KnownPairs  # By the records' positions.
    linkage: Linkage
    decision: Decision

    @cached_property
    def groups(self) -> list[Group]:
        return find_groups(self.linkage, self.decision)

    @cached_property
    def questions(self) -> Offsets:
        return choose_questions(self.linkage, self.decision, self.groups)

    def n_pairs(self, candidates: Offsets) -> int:
        """The pairs of records that these candidates stand for."""
        return int(self._counts[candidates].sum())

    def n_true(self, candidates: Offsets | slice) -> float:
        """How many of those are expected to match."""
        return float((self._counts[candidates] * self.linkage.probabilities[candidates]).sum())

    @cached_property
    def n_kept(self) -> int:
        return self.n_pairs(self.decision.kept)

    @cached_property
    def n_kept_true(self) -> float:
        return self.n_true(self.decision.kept)

    def precision_if_wrong(self, group: Group) -> float:
        return (self.n_kept_true - self.n_true(group.unanswered)) / self.n_kept

    @cached_property
    def _counts(self) -> np.ndarray:
        """For each candidate. Where several records may match one, every copy is matched."""
        rivalry = self.linkage.rivalry
        if rivalry.relation == "one-to-one":
            return np.ones(rivalry.pairs.size, np.int8)
        n_copies = np.concatenate([table.n_copies for table in self.tables])
        if rivalry.single_ends:
            return n_copies[rivalry.single_ends[0]]
        return n_copies[rivalry.pairs.left].astype(np.int64) * n_copies[rivalry.pairs.right]
