"""What the sweep and `bgm match` know of an algorithm."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bgm_bench.graph.model import Graph
from bgm_bench.matching.edges import Pairs

Matcher = Callable[[Graph, float], Pairs]


@dataclass(frozen=True)
class Algorithm:
    name: str
    description: str
    run: Matcher
    # What a sweep runs in place of `run`, keeping the better.
    alternatives: dict[str, Matcher] = field(default_factory=dict)
    # Whatever decides the pairs besides the graph and the threshold. Results go stale when it changes.
    identity: object = None

    @property
    def variants(self) -> dict[str, Matcher]:
        return self.alternatives or {"": self.run}
