"""Bipartite graph matching for Clean-Clean Entity Resolution.

For your own data: `link` matches two tables, `dedupe` one, and `match` scored pairs. `tune` and `evaluate`
use a truth.
For the study: `run_study`, `read_results`, `load_dataset` and `build_graph`.

Nothing is printed. Warnings go to the logger "bgm_bench"; at its level INFO, so do summaries and progress.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bgm_bench.support.errors import BgmError

if TYPE_CHECKING:
    from bgm_bench.evaluation.quality import Quality
    from bgm_bench.graph.file import read_graph
    from bgm_bench.graph.model import Graph
    from bgm_bench.linking.api import dedupe, link
    from bgm_bench.scores.api import Tuning, evaluate, match, tune
    from bgm_bench.study.api import StudyRun, estimate_study, read_results, run_study
    from bgm_bench.study.forecast import Forecast
    from bgm_bench.study.frames import DatasetFrames, build_graph, load_dataset
    from bgm_bench.study.listing import list_algorithms, list_datasets, list_graphs, study_status

__version__ = "0.3.0"
__all__ = [
    "BgmError",
    "DatasetFrames",
    "Forecast",
    "Graph",
    "Quality",
    "StudyRun",
    "Tuning",
    "build_graph",
    "dedupe",
    "estimate_study",
    "evaluate",
    "link",
    "list_algorithms",
    "list_datasets",
    "list_graphs",
    "load_dataset",
    "match",
    "read_graph",
    "read_results",
    "run_study",
    "study_status",
    "tune",
]

# Imported on first use, so that `import bgm_bench` and `bgm --help` wait for neither numba nor pandas.
_HOMES = {
    "evaluation.quality": ["Quality"],
    "graph.file": ["read_graph"],
    "graph.model": ["Graph"],
    "linking.api": ["dedupe", "link"],
    "scores.api": ["Tuning", "evaluate", "match", "tune"],
    "study.api": ["StudyRun", "estimate_study", "read_results", "run_study"],
    "study.forecast": ["Forecast"],
    "study.frames": ["DatasetFrames", "build_graph", "load_dataset"],
    "study.listing": ["list_algorithms", "list_datasets", "list_graphs", "study_status"],
}

if not TYPE_CHECKING:  # An editor should see a mistyped name as one.

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"{__name__}.{home}"), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
