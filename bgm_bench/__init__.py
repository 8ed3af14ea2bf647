"""Bipartite graph matching for Clean-Clean Entity Resolution."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bgm_bench.support.errors import BgmError

if TYPE_CHECKING:
    from bgm_bench.graph.file import read_graph
    from bgm_bench.graph.model import Graph
    from bgm_bench.linking.scores.api import match

__version__ = "0.1.0"
__all__ = ["BgmError", "Graph", "match", "read_graph"]

# Imported on first use, so that `bgm --help` waits for neither numba nor pandas.
_HOMES = {"Graph": "graph.model", "read_graph": "graph.file", "match": "linking.scores.api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
