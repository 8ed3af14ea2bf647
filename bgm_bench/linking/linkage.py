"""What is known of the candidates once they are scored, whichever way that was done."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.look_up import LookUp
from bgm_bench.inference.observations import Known
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Numbers, Rivalry
from bgm_bench.linking.adapting.steps import Adapted
from bgm_bench.linking.scoring.differences import Levels, levels_of
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.scoring.rounds import Scored
from bgm_bench.linking.tables.sides import Comparison


class Model(NamedTuple):
    features: Callable[[Evidence, RowPairs], np.ndarray]  # A task.
    subjects: list[str]  # For each feature, what it is about,
    slopes: Numbers  # and about how much it adds to the log odds.
    shift: float = 0  # What the tables' overlap adds to all log odds.
    is_doubtful: bool = False  # Whether the tables may be unrelated.


class Repeats(NamedTuple):
    """Where a table may hold an entity many times."""

    sizes: Nodes  # For each distinct row, how many identical records it stands for.
    others: Scored  # The pairs within each of two tables, with their log odds.


class Meaning(NamedTuple):
    """What `--meaning` has done."""

    n_rows: int  # Those that were embedded.
    shares: dict[str, float]  # Of the score's weights, by the label of what was compared.


class Linkage(NamedTuple):
    """It keeps a few numbers for each candidate. What else is asked of some is worked out again."""

    adapted: Adapted
    evidence: Evidence
    model: Model
    rivalry: Rivalry  # With the candidates.
    known: Known
    log_odds: Numbers  # Of each candidate by itself,
    probabilities: Numbers  # and among its rivals.
    look_up: LookUp | None = None  # Where the tables speak for another relation.
    has_duplicates: bool = False  # Whether both tables seem to hold some, although the relation allows none.
    repeats: Repeats | None = None
    meaning: Meaning | None = None  # Where it was asked for.
    of_answers: Numbers | None = None  # What they added to the log odds.
    overturned: int = 0  # The likely pairs that became unlikely, for being like refused ones.

    @property
    def executor(self) -> TaskExecutor:
        return self.adapted.corpus.executor

    @property
    def comparisons(self) -> list[Comparison]:
        return self.adapted.comparisons

    def features(self, candidates: Offsets) -> np.ndarray:
        tasks = self.evidence.parts.tasks(self.rivalry.pairs.take(candidates))
        return np.vstack(self.executor.map(partial(self.model.features, self.evidence), tasks))

    def levels(self, pairs: RowPairs) -> Levels:
        return np.vstack(
            self.executor.map(partial(levels_of, self.evidence), self.evidence.parts.tasks(pairs))
        )
