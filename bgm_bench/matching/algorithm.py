"""An algorithm, and all that the sweep, the planner and `match` need to know of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from bgm_bench.graph.model import Graph
from bgm_bench.matching.edges import Pairs

Matcher = Callable[[Graph, float], Pairs]


class Size(NamedTuple):
    """What the time of one run depends on."""

    nodes: int  # Of the larger side.
    edges: float
    survivors: float


@dataclass(frozen=True)
class Linear:
    """Nanoseconds of a run whose time grows with the graph."""

    per_edge: float
    per_survivor: float = 0

    def __call__(self, size: Size) -> float:
        return self.per_edge * size.edges + self.per_survivor * size.survivors


class Superseded(NamedTuple):
    """The identity that an earlier release stored with its results, and what has changed since."""

    identity: object
    change: str


@dataclass(frozen=True)
class Algorithm:
    name: str
    description: str
    run: Matcher
    nanoseconds: Callable[[Size], float]
    bytes_per_edge: int = 3  # Beyond the graph.
    # It never adds weights, so any rescaling that keeps their order keeps its pairs.
    only_compares: bool = False
    # Its threshold applies to the weights, and not to something without a unit that it derives from them.
    cuts_weights: bool = True
    # It ignores the threshold that it is given: it needs no labels, and a sweep runs it once.
    picks_threshold: bool = False
    # What a sweep runs in place of `run`, keeping the better.
    alternatives: dict[str, Matcher] = field(default_factory=dict)
    # Whatever decides the pairs besides the graph and the threshold. Results go stale when it changes.
    identity: object = None
    superseded: tuple[Superseded, ...] = ()

    @property
    def variants(self) -> dict[str, Matcher]:
        return self.alternatives or {"": self.run}
