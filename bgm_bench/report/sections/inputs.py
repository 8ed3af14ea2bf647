"""What was run, on which datasets and graphs, and what is missing."""

from typing import Any

import pandas as pd

from bgm_bench.report.content import Column, ResultTable, Section, key_columns, number_column
from bgm_bench.report.evidence import GRAPH, Evidence, count_graphs, grouped
from bgm_bench.report.results import SweepResults
from bgm_bench.report.timing import PAPER_MACHINE, timing_table
from bgm_bench.report.wording import family_name, listed
from bgm_bench.settings.file import load_study
from bgm_bench.settings.lineups import IN_EITHER_LINEUP, LINEUPS
from bgm_bench.settings.model import Study
from bgm_bench.support.progress import counted


def what_was_swept(evidence: Evidence, results: SweepResults, lineup: str, caveats: list[str]) -> Section:
    thresholds, highest = results.study.sweep.thresholds, results.study.sweep.highest_best_threshold
    limit = f", but at most {highest:g}" if highest < thresholds[-1] else ""
    remarks = [
        f"The sweep has {_extent(evidence)} The line-up is '{lineup}'.",
        *_about_forms(evidence),
        f"Of {counted(len(thresholds), 'threshold')} from {thresholds[0]:g} to {thresholds[-1]:g}, each "
        f"algorithm counts at its best one: the largest with the highest F1{limit}.",
        *_about_rules(evidence, results.study),
        *(_machine(machine, is_only=len(results.machines) == 1) for machine in results.machines),
        *caveats,
    ]
    if len(results.machines) > 1:
        remarks.append("Run-times come from more than one setting, so compare them with care.")
    return Section("run", "What was run", remarks=remarks, tables=[timing_table(evidence)])


def what_was_published(evidence: Evidence, published_graphs: int) -> Section:
    remarks = [
        f"Nothing was run for this report. Of the authors' {published_graphs:,} graphs, it takes "
        f"{_extent(evidence)}",
        f"The paper's machine: {PAPER_MACHINE}. A run-time is the mean of 10 runs on one core.",
        *_about_forms(evidence),
    ]
    rows = evidence.results
    harmonic_mean = 2 * rows["precision"] * rows["recall"] / (rows["precision"] + rows["recall"])
    if not (odd := rows[(harmonic_mean - rows["f1"]).abs() > 1e-4]).empty:
        remarks.append(
            f"In {counted(len(odd), 'row')} of {listed(odd['algorithm'].unique())}, on "
            f"{listed(odd['dataset'].unique())}, the published precision and recall do not give the "
            "published F1. They are used as they stand."
        )
    return Section("run", "What was run", remarks=remarks)


def _about_rules(evidence: Evidence, study: Study) -> list[str]:
    sentences = []
    if study.sweep.threshold_rule == "paper":
        sentences.append(
            "As in the authors' code, an edge must weigh strictly more than a float32 threshold."
        )
    if len(evidence.with_threshold) < len(evidence.rows):
        sentences.append(
            "A name that ends in -auto or -default has no best threshold: it runs once, without labels."
        )
    datasets = set(evidence.datasets["dataset"])
    own_steps = {name: steps for name, steps in study.bah.dataset_steps.items() if name in datasets}
    if own_steps and "BAH" in evidence.algorithms:
        of_paper = load_study("paper").bah.dataset_steps
        sentences.append(
            f"BAH makes {listed(f'{steps:,} steps on {name}' for name, steps in own_steps.items())}."
        )
        if inferred := [name for name, steps in own_steps.items() if of_paper.get(name) == steps]:
            sentences[-1] += (
                f" The steps on {listed(inferred)} are inferred: the published runs ended at their time "
                "limit, and these steps give their F1."
            )
    return sentences


def _about_forms(evidence: Evidence) -> list[str]:
    jedai_forms = IN_EITHER_LINEUP - set(LINEUPS["described"])
    if jedai_forms.isdisjoint(evidence.algorithms):
        return []
    return [
        "A name that ends in -jedai stands for the form of an algorithm that gave the published numbers, "
        "where that differs from the paper's description."
    ]


def _extent(evidence: Evidence) -> str:
    results = evidence.results
    return (
        f"{counted(count_graphs(results), 'graph')} of {listed(results['dataset'].unique())}, "
        f"matched by {listed(evidence.algorithms)}."
    )


def _machine(machine: dict[str, Any], is_only: bool) -> str:
    versions = ", ".join(f"{package} {version}" for package, version in machine["versions"].items())
    cores = f"{counted(machine['physical_cores'], 'core')}, " if machine["physical_cores"] else ""
    shared = " that another job used too" if machine["shared_core"] else ""
    pinning = f"pinned to a core{shared}" if machine["pinned"] else "not pinned to a core"
    subject = "Timed" if is_only else f"Results of {listed(machine['datasets'])} were timed"
    return (
        f"{subject} on {machine['processor']} ({cores}{machine['memory_gb']} GB, {machine['system']}), "
        f"{pinning}, at most {counted(machine['concurrent_jobs'], 'job')} at a time. Versions: {versions}."
    )


def _about_missing(missing: pd.DataFrame, lineup: str, shown: list[str]) -> list[str]:
    """The other line-up's forms are not shown, so the report is whole without them."""
    other_forms = IN_EITHER_LINEUP - {*LINEUPS[lineup], *shown}
    is_unshown = missing["algorithm"].isin(other_forms)
    needed, unshown = missing[~is_unshown], missing[is_unshown]
    sentences = []
    if not needed.empty:
        datasets = needed["dataset"].fillna("").replace("", "every dataset").unique()
        sentences.append(
            f"This report is partial: results are missing for {listed(datasets)}. "
            "The table of missing results says which and why."
        )
    if not unshown.empty:
        sentences.append(
            f"Of the other line-up, results of {listed(unshown['algorithm'].unique())} are missing for "
            f"{listed(unshown['dataset'].unique())}. That narrows only the comparisons of the two forms."
        )
    return sentences


def caveats(evidence: Evidence, lineup: str, missing: pd.DataFrame) -> list[str]:
    """Where the report shows less than its study and line-up ask for."""
    sentences = [
        f"{counted(count, 'result')} of {len(evidence.results):,} came from an earlier release, and since "
        f"then {change}. best.csv marks them as outdated, and `bgm sweep` redoes them."
        for change, count in evidence.outdated.str.split("; ").explode().value_counts().items()
    ]
    sentences += _about_missing(missing, lineup, evidence.algorithms)
    shortened = evidence.results.dropna(subset="seconds_per_threshold")
    if not shortened.empty:
        sentences.append(
            f"In {counted(len(shortened), 'result')} of {listed(shortened['dataset'].unique())}, "
            "seconds_per_threshold cut the timing short: only the best threshold is sure to have every run. "
            "`bgm sweep` without that setting completes them."
        )
    if absent := [name for name in LINEUPS[lineup] if name not in evidence.algorithms]:
        sentences.append(f"Of the line-up '{lineup}', there are no results for {listed(absent)}.")
    if others := [name for name in evidence.algorithms if name in IN_EITHER_LINEUP - set(LINEUPS[lineup])]:
        sentences.append(f"From the other line-up, the report shows {listed(others)} instead.")
    if evidence.rows.empty:
        return [*sentences, "No graph is kept, so algorithms are not compared. best.csv has every result."]
    kept, paired = count_graphs(evidence.rows), count_graphs(evidence.paired)
    if paired < kept:
        sentences.append(
            f"Algorithms are compared on {paired:,} of the {kept:,} kept graphs: "
            "on the others, at least one of them has no result."
        )
    if not evidence.unpaired.empty:
        sentences.append(
            f"Left out of rankings, for sharing too few graphs with the others: "
            f"{listed(evidence.unpaired['algorithm'].unique())}. Their averages are over their own graphs."
        )
    return sentences


def datasets_and_graphs(evidence: Evidence, missing: pd.DataFrame) -> Section:
    total, dropped = count_graphs(evidence.results), len(evidence.dropped)
    if not evidence.only_published_graphs:
        finding = f"Cleaning keeps {total - dropped:,} of {counted(total, 'graph')}."
    else:
        finding = (
            f"The report covers {counted(total - dropped, 'graph')} that the authors kept, not cleaned again."
        )
    tables = [_datasets(evidence), _graph_sizes(evidence.rows), _dropped(evidence.dropped)]
    if not missing.empty:
        tables.append(_missing(missing))
    return Section("inputs", "Datasets and graphs", finding, tables=tables)


def _datasets(evidence: Evidence) -> ResultTable:
    data = evidence.datasets

    def sides(header: str, fact: str, form: str = ",") -> Column:
        both = zip(data[f"left_{fact}"], data[f"right_{fact}"], strict=True)
        return Column(header, [f"{left:{form}} / {right:{form}}" for left, right in both])

    caption = (
        "Datasets, as left / right. Balanced, one-sided and scarce mean that on both sides, on one and on "
        "neither, more than half of the profiles have a match."
    )
    if evidence.source == "published":
        caption += (
            " The counts are quoted from the paper, which rounds the right name-value pairs of D8 and D9."
        )
    columns = [
        *key_columns(data, "dataset", "title", "kind"),
        sides("Profiles", "profiles"),
        sides("Name-value pairs", "name_values"),
        sides("Attributes", "attributes"),
        sides("Pairs per profile", "values_per_profile", ".2f"),
        number_column("Duplicates", data["duplicates"], ","),
        number_column("All pairs", data["all_pairs"], ","),
    ]
    return ResultTable("datasets", caption, data, columns)


def _graph_sizes(rows: pd.DataFrame) -> ResultTable:
    graphs = rows.drop_duplicates(GRAPH).assign(density=lambda graph: graph["edges"] / graph["all_pairs"])
    means = {f"{key}_mean": (key, "mean") for key in ("edges", "density")}
    data = grouped(graphs, "family", "dataset").agg(graphs=("edges", "size"), **means).reset_index()
    columns = [
        *key_columns(data, "family", "dataset"),
        number_column("Graphs", data["graphs"], ","),
        number_column("Mean edges", data["edges_mean"], ",.0f"),
        number_column("Of all pairs", data["density_mean"], ".1%"),
    ]
    totals = [
        f"{count:,} {family_name(family)}" for family, count in grouped(graphs, "family").size().items()
    ]
    return ResultTable("graph_sizes", f"The kept graphs: {listed(totals or ['none'])}.", data, columns)


def _dropped(dropped: pd.DataFrame) -> ResultTable:
    caption = "The graphs that the analysis leaves out, and why."
    return ResultTable("dropped_graphs", caption, dropped, key_columns(dropped, *dropped))


def _missing(missing: pd.DataFrame) -> ResultTable:
    data = missing.astype(object).fillna("")
    # One line for a graph, not one for each of its algorithms.
    by_cause = data.replace("", "(all)").groupby([*GRAPH, "reason"], sort=False)
    lines = by_cause["algorithm"].agg(", ".join).reset_index()
    caption = "Missing results: what the study asks for, but the sweep does not have."
    return ResultTable("missing", caption, data, key_columns(lines, *data))
