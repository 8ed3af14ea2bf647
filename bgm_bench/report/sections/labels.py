"""What labels are worth: F1 at a default threshold, at one that is picked without labels, and at the best."""

import pandas as pd

from bgm_bench.report.content import ResultTable, Section, key_columns, number_column
from bgm_bench.report.evidence import GRAPH, Evidence, by_graph, count_graphs, grouped, on_shared_graphs
from bgm_bench.report.wording import listed
from bgm_bench.support.progress import counted


def worth_of_labels(evidence: Evidence) -> list[Section]:
    """A section, if an algorithm that picks its own threshold was swept."""
    rows = evidence.rows
    label_free = list(rows.loc[rows["threshold"].isna(), "algorithm"].unique())
    tuned = [name for name in evidence.algorithms if any(free.startswith(f"{name}-") for free in label_free)]
    label_free.sort(key=lambda name: (not name.endswith("default"), name.startswith("RMC")))
    names = label_free + tuned
    rows = on_shared_graphs(rows, names)
    if not label_free or rows.empty:
        return []
    families = rows.drop_duplicates(GRAPH).set_index(GRAPH)["family"]
    f1 = by_graph(rows, "f1")[names].join(families).reset_index()
    headers = {name: f"{name}, tuned" if name in tuned else name.replace("-", ", ") for name in names}
    tables = [
        _table("labels", ["dataset"], headers, f1, f1.assign(dataset="all")),
        _table("labels_by_family", ["family", "dataset"], headers, f1),
    ]
    figures = [f"{f1[name].mean():.3f} ({header})" for name, header in headers.items()]
    finding = f"Over {counted(count_graphs(rows), 'graph')}, mean F1 is {listed(figures)}."
    return [Section("labels", "What are labels worth?", finding, tables=tables)]


def _table(name: str, keys: list[str], headers: dict[str, str], *parts: pd.DataFrame) -> ResultTable:
    """The means of each part, one below the other. A part has a row per graph and an F1 per algorithm."""
    means = {algorithm: (algorithm, "mean") for algorithm in headers}
    data = pd.concat(
        grouped(part, *keys).agg(graphs=("graph", "size"), **means) for part in parts
    ).reset_index()
    columns = [*key_columns(data, *keys), number_column("Graphs", data["graphs"], ",")]
    columns += [number_column(header, data[algorithm]) for algorithm, header in headers.items()]
    caption = (
        f"Mean F1 by {' and '.join(keys)}. Only the tuned columns have seen the truth, which chose their "
        "thresholds."
    )
    return ResultTable(name, caption, data, columns)
