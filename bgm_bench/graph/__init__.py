"""The bipartite similarity graph, its names and its file."""

from typing import Any


def __getattr__(name: str) -> Any:
    """A graph that the first release pickled names `bgm_bench.graph.Graph`."""
    if name != "Graph":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from bgm_bench.graph.model import Graph

    return Graph
