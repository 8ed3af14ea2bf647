"""The second stage: the jobs that embed texts and write graphs, and what each does in its worker."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import read_dataset
from bgm_bench.execution.job import Job
from bgm_bench.execution.queue import ONE_WORKER, Room
from bgm_bench.graph import file as graph_file
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.graph.names import Family, GraphName
from bgm_bench.similarity import syntactic
from bgm_bench.similarity.semantic import graphs as semantic
from bgm_bench.study.estimate import embedding_cost, generation_cost
from bgm_bench.study.failures import Failed
from bgm_bench.study.plan import PlannedGraph, name_graphs
from bgm_bench.study.splitting import jobs_that_end_together, runs_within
from bgm_bench.support.locks import claimed
from bgm_bench.support.progress import tell_share
from bgm_bench.support.storage import NewerFormatError, make_way

_SECONDS_PER_EMBEDDING_JOB = 300  # Long enough to be worth loading the model.


def groups(graphs: Sequence[PlannedGraph]) -> list[list[PlannedGraph]]:
    """Graphs of one scope and model share their grams or vectors. Text measures and `wmd` share nothing."""
    by_key: dict[tuple[str, ...], list[PlannedGraph]] = {}
    for graph in graphs:
        is_alone = graph.name.family == Family.SCHEMA_BASED_SYNTACTIC or graph.name.measure == "wmd"
        by_key.setdefault((graph.dataset, *graph.name[: 3 if is_alone else 2]), []).append(graph)
    return list(by_key.values())


def embedding_jobs(graphs: Sequence[PlannedGraph]) -> list[Job]:
    """A transformer needs hours for a large scope. These jobs fill its cache, a part of the texts each."""
    jobs = []
    for first, *_ in groups(graphs):
        if first.name.family.is_semantic and first.model.kind != "fasttext" and first.name.measure != "wmd":
            seconds, memory, disk = embedding_cost(first)
            parts = math.ceil(seconds / _SECONDS_PER_EMBEDDING_JOB)
            jobs += [
                Job(
                    f"{first.dataset} {first.name.scope}.{first.name.model}, part {part + 1} of {parts}",
                    partial(_embed, first, part, parts),
                    seconds / parts,
                    memory,
                    disk // parts,
                )
                for part in range(parts)
            ]
    return jobs


def generation_jobs(graphs: Sequence[PlannedGraph], force: bool, room: Room = ONE_WORKER) -> list[Job]:
    def job_of(group: list[PlannedGraph]) -> Job:
        targets = [graph.target() for graph in group]
        return Job(name_graphs(group), partial(generate, group, force), *generation_cost(group), targets)

    def split(group: list[PlannedGraph], longest: float) -> Iterator[Job]:
        return map(job_of, runs_within(group, lambda part: generation_cost(part).seconds, longest))

    return jobs_that_end_together(groups(graphs), job_of, split, room)


def _embed(graph: PlannedGraph, part: int, parts: int) -> Failed:
    scope = semantic.EmbeddedScope(
        _dataset_of(graph), graph.summary, graph.name.scope, graph.model, graph.column_order
    )
    scope.cache_part(part, parts)
    return {}


def generate(group: Sequence[PlannedGraph], force: bool, tells_share: bool = True) -> Failed:
    """Write graphs of one dataset, scope and model. What is left to do is looked at again under the lock."""
    failed, wanted = {}, {}
    with ExitStack() as stack:
        for graph in group:
            stack.enter_context(claimed(graph.workdir.lock(graph.target())))
        for graph in group:
            try:
                make_way(graph.path, graph_file.KIND, read_whole=False)
            except NewerFormatError as error:
                failed[graph.target()] = str(error)
                continue
            if force or not graph.is_done():
                wanted[graph.name] = graph
        writers = {
            name: stack.enter_context(
                graph_file.graph_writer(
                    graph.path, graph.summary.shape, graph.fingerprint, graph.is_normalized
                )
            )
            for name, graph in wanted.items()
        }
        all_rows = max(len(writers) * group[0].summary.shape[0], 1)
        for name, block in _blocks(group[0], list(wanted)) if wanted else ():
            writers[name].append(block)
            if tells_share:
                tell_share(sum(writer.n_rows for writer in writers.values()) / all_rows)
    return failed


def _blocks(first: PlannedGraph, names: list[GraphName]) -> Iterator[tuple[GraphName, EdgeBlock]]:
    dataset = _dataset_of(first)
    if first.name.family == Family.PRECOMPUTED:
        from bgm_bench.similarity.precomputed import read_precomputed

        graph = read_precomputed(first.name.scope, dataset, first.settings, first.is_normalized)
        return iter([(first.name, EdgeBlock(np.diff(graph.offsets), graph.right, graph.weights))])
    if first.name.family.is_semantic:
        return semantic.score(dataset, first.summary, names, first.model, first.column_order)
    return syntactic.score(dataset, names, first.study.text_rules)


def _dataset_of(graph: PlannedGraph) -> Dataset:
    return _read_once(graph.dataset_folder(), graph.summary.model_dump_json())


@lru_cache(maxsize=1)
def _read_once(folder: Path, _version: str) -> Dataset:
    return read_dataset(folder)
