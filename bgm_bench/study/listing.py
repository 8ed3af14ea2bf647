"""What there is to choose from, as rows under a header."""

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.graph.names import WHOLE_PROFILE, Family, GraphName
from bgm_bench.matching.registry import built_in_algorithms, find_algorithm, plugin_targets
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.study.download import has_own_files
from bgm_bench.study.dry_run import plan_without_importing
from bgm_bench.study.selection import Selection

Rows = list[tuple[str, ...]]


def datasets(selection: Selection) -> Rows:
    plan = plan_without_importing(selection)
    rows: Rows = [("dataset", "what", "profiles", "true pairs", "attributes")]
    for name, summary in plan.summaries.items():
        built_in = PAPER_DATASETS[name].title if name in PAPER_DATASETS else "generated sample"
        names = (graph.name for graph in plan.graphs if graph.dataset == name)
        scopes = dict.fromkeys(
            one.scope for one in names if one.scope != WHOLE_PROFILE and one.family != Family.PRECOMPUTED
        )
        what = "your files" if has_own_files(selection.datasets[name]) else built_in
        rows.append(
            (name, what, "{:,} x {:,}".format(*summary.shape), f"{summary.duplicates:,}", ", ".join(scopes))
        )
    return rows


def graphs(selection: Selection) -> Rows:
    datasets_of: dict[GraphName, list[str]] = {}
    for graph in plan_without_importing(selection).graphs:
        datasets_of.setdefault(graph.name, []).append(graph.dataset)
    return [
        ("graph", "family", "datasets"),
        *((str(name), name.family, " ".join(of)) for name, of in datasets_of.items()),
    ]


def algorithms(selection: Selection) -> Rows:
    study, swept = selection.study, {algorithm.name for algorithm in selection.algorithms}
    rows: Rows = [("algorithm", "what", "line-ups", "swept")]
    for name in (*built_in_algorithms(), *plugin_targets(study)):
        lineups = ", ".join(lineup for lineup, members in LINEUPS.items() if name in members)
        rows.append(
            (name, find_algorithm(name, study).description, lineups, "yes" if name in swept else "with -a")
        )
    return rows
