"""Other libraries' matchers, where they are installed. They are no dependency of the package."""

from array import array
from functools import partial
from importlib.util import find_spec
from itertools import islice
from types import SimpleNamespace

import numpy as np

from bgm_bench import Graph
from bgm_bench.matching.edges import TOLERANCE
from bgm_bench.matching.registry import find_algorithm
from bgm_bench.matching.umc import unique_mapping
from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows, cases, ratio, seconds

_PYJEDAI = {
    "CNC": "ConnectedComponentsClustering",
    "BMC-left": "BestMatchClustering",
    "KRC": "KiralyMSMApproximateClustering",
    "UMC": "UniqueMappingClustering",
}


def _anonlink_greedy(graph: Graph, threshold: float) -> list[tuple[int, int]]:
    from anonlink.solving import greedy_solve_native, pairs_from_groups

    kept = np.flatnonzero(graph.weights > threshold - TOLERANCE)
    left = np.repeat(np.arange(graph.n_left, dtype=np.uint32), np.diff(np.searchsorted(kept, graph.offsets)))
    order = np.argsort(-graph.weights[kept], kind="stable")
    sides = array("I", [0]) * len(kept), array("I", [1]) * len(kept)
    nodes = array("I", left[order].tobytes()), array("I", graph.right[kept[order]].tobytes())
    weights = array("d", graph.weights[kept[order]].astype(np.float64).tobytes())
    return list(pairs_from_groups(greedy_solve_native((weights, sides, nodes))))


def anonlink(workdir: Workdir) -> Rows:
    """The time of anonlink's compiled greedy_solve, with its filter and sort, over that of UMC."""
    if not find_spec("anonlink"):
        yield ('Not measured: .venv/bin/pip install anonlink "setuptools<81"',)
        return
    yield "case", "ratio", "same pairs"
    for label, graph, threshold in cases(workdir):
        theirs, ours = partial(_anonlink_greedy, graph, threshold), partial(unique_mapping, graph, threshold)
        same = sorted(theirs()) == list(map(tuple, ours().tolist()))
        yield label, ratio(seconds(theirs) / seconds(ours)), "yes" if same else "no"


def pyjedai(workdir: Workdir) -> Rows:
    """The time of pyJedAI's matchers, given their networkx graph, over ours. D2 only: they take long."""
    if not find_spec("pyjedai"):
        yield ("Not measured: .venv/bin/pip install pyjedai",)
        return
    import networkx
    from pyjedai import clustering

    yield "case", *_PYJEDAI
    for label, graph, threshold in islice(cases(workdir), 2):
        network = networkx.Graph()
        network.add_weighted_edges_from(
            zip(
                graph.left.tolist(),
                (graph.right + graph.n_left).tolist(),
                graph.weights.tolist(),
                strict=True,
            )
        )
        sizes = {"num_of_entities_1": graph.n_left, "num_of_entities_2": graph.n_right}
        data = SimpleNamespace(
            is_dirty_er=False, dataset_limit=graph.n_left, num_of_entities=sum(sizes.values()), **sizes
        )
        figures = []
        for name, theirs in _PYJEDAI.items():
            process = partial(getattr(clustering, theirs)().process, network, data, threshold)
            figures.append(
                ratio(seconds(process) / seconds(partial(find_algorithm(name).run, graph, threshold)))
            )
        yield label, *figures
