"""Bipartite graph matching for Clean-Clean Entity Resolution."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bgm_bench.errors import BgmError

if TYPE_CHECKING:
    from bgm_bench.graph import Graph
    from bgm_bench.graph_file import read_graph
    from bgm_bench.pairs.api import match

__version__ = "0.1.0"
__all__ = ["BgmError", "Graph", "match", "read_graph"]

# Imported on first use, so that `bgm --help` waits for neither numba nor pandas.
_HOMES = {"Graph": "graph", "read_graph": "graph_file", "match": "pairs.api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
