"""What there is to choose from, and what is done."""

import os
from typing import Unpack

import pandas as pd

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.graph.names import WHOLE_PROFILE, Family, GraphName
from bgm_bench.matching.registry import built_in_names, find_algorithm, plugin_targets
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.study.inventory import gaps, take_inventory
from bgm_bench.study.plan import make_plan
from bgm_bench.study.selection import Choices, select


def list_datasets(config: str | os.PathLike[str] = "paper", **choices: Unpack[Choices]) -> pd.DataFrame:
    """A study's datasets, as `bgm list datasets` shows them. Nothing is downloaded.

    Takes the study and the choices of `run_study`. Returns a row for each dataset.

    >>> bgm_bench.list_datasets("quick", workdir=folder)[["dataset", "what", "true_pairs"]]
      dataset         what  true_pairs
    0      D1  Restaurants          89
    1      D2      Abt-Buy        1076
    """
    plan, rows = make_plan(select(config, **choices), guesses=True), []
    for name, summary in plan.summaries.items():
        built_in = PAPER_DATASETS[name].title if name in PAPER_DATASETS else "generated sample"
        names = (graph.name for graph in plan.graphs if graph.dataset == name)
        scopes = dict.fromkeys(
            graph.scope
            for graph in names
            if graph.scope != WHOLE_PROFILE and graph.family != Family.PRECOMPUTED
        )
        what = "your files" if plan.selection.datasets[name].has_own_files else built_in
        rows.append((name, what, *summary.shape, summary.duplicates, ", ".join(scopes)))
    return pd.DataFrame(rows, columns=["dataset", "what", "left", "right", "true_pairs", "attributes"])


def list_graphs(config: str | os.PathLike[str] = "paper", **choices: Unpack[Choices]) -> pd.DataFrame:
    """A study's graphs, as `bgm list graphs` shows them.

    Takes the study and the choices of `run_study`. Returns each name with its family and its datasets.

    >>> bgm_bench.list_graphs("quick", workdir=folder, graphs="name.text.jaro")
                graph                  family datasets
    0  name.text.jaro  schema-based-syntactic    D1 D2
    """
    datasets_of: dict[GraphName, list[str]] = {}
    for graph in make_plan(select(config, **choices), guesses=True).graphs:
        datasets_of.setdefault(graph.name, []).append(graph.dataset)
    rows = [(str(name), name.family.value, " ".join(of)) for name, of in datasets_of.items()]
    return pd.DataFrame(rows, columns=["graph", "family", "datasets"])


def list_algorithms(config: str | os.PathLike[str] = "paper", **choices: Unpack[Choices]) -> pd.DataFrame:
    """The built-in algorithms and the plug-ins, as `bgm list algorithms` shows them.

    Takes the study and the choices of `run_study`. Returns a row for each, and whether the study sweeps it.

    >>> bgm_bench.list_algorithms().set_index("algorithm").loc["RMC", "what"]
    'Rival Margin Clustering'
    """
    selection, rows = select(config, **choices), []
    for name in dict.fromkeys([*built_in_names(), *plugin_targets(selection.study)]):
        lineups = ", ".join(lineup for lineup, members in LINEUPS.items() if name in members)
        what = find_algorithm(name, selection.study).description
        rows.append((name, what, lineups, name in selection.algorithms))
    return pd.DataFrame(rows, columns=["algorithm", "what", "lineups", "swept"])


def study_status(config: str | os.PathLike[str] = "paper", **choices: Unpack[Choices]) -> pd.DataFrame:
    """What the work directory holds of a study, as `bgm status` counts it.

    Takes the study and the choices of `run_study`. Returns a row for each dataset, graph and result: its
    `state` (done, discarded, outdated, missing, stale, failed or unreadable), the `reason`, and whether it is
    a `first_cause`, which the missing results of a missing graph are not.

    >>> bgm_bench.study_status("quick", workdir=folder)[["dataset", "state"]]
      dataset    state
    0      D1  missing
    1      D2  missing
    """
    inventory = take_inventory(select(config, **choices))
    causes = set(gaps(inventory))
    rows = [(*entry.target, entry.state.value, entry.reason, entry in causes) for entry in inventory.entries]
    status = pd.DataFrame(rows, columns=["dataset", "graph", "algorithm", "state", "reason", "first_cause"])
    status.attrs["study"] = inventory.plan.selection.study.name
    return status
