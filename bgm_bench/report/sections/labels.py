"""What labels are worth: F1 at a default threshold, at one that is picked without labels, and at the best."""

import pandas as pd

from bgm_bench.report.content import ResultTable, Section, key_columns, number_column
from bgm_bench.report.evidence import Evidence, by_graph, count_graphs, grouped, on_shared_graphs
from bgm_bench.report.wording import listed
from bgm_bench.support.progress import counted


def worth_of_labels(evidence: Evidence) -> list[Section]:
    """A section, if an algorithm that picks its own threshold was swept."""
    rows = evidence.rows
    label_free = list(rows.loc[rows["threshold"].isna(), "algorithm"].unique())
    tuned = [name for name in evidence.algorithms if any(free.startswith(f"{name}-") for free in label_free)]
    names = [
        *sorted(label_free, key=lambda name: (not name.endswith("default"), name.startswith("RMC"))),
        *tuned,
    ]
    rows = on_shared_graphs(rows, names)
    if not label_free or rows.empty:
        return []
    f1 = (
        by_graph(rows, "f1")[names]
        .join(rows.drop_duplicates(["dataset", "graph"]).set_index(["dataset", "graph"])["family"])
        .reset_index()
    )
    headers = {name: f"{name}, tuned" if name in tuned else name.replace("-", ", ") for name in names}

    def table(name: str, key: str, *parts: pd.DataFrame) -> ResultTable:
        data = pd.concat(parts, ignore_index=True)
        keys = ["family", "dataset"] if key == "family and dataset" else [key]
        columns = [number_column(header, data[name]) for name, header in headers.items()]
        caption = (
            f"Mean F1 by {key}. Only the tuned columns have seen the truth, which chose their thresholds."
        )
        return ResultTable(
            name,
            caption,
            data,
            [*key_columns(data, *keys), number_column("Graphs", data["graphs"], ","), *columns],
        )

    def means(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
        return (
            grouped(rows, *keys)
            .agg(graphs=("graph", "size"), **{name: (name, "mean") for name in names})
            .reset_index()
        )

    tables = [
        table("labels", "dataset", means(f1, "dataset"), means(f1.assign(dataset="all"), "dataset")),
        table("labels_by_family", "family and dataset", means(f1, "family", "dataset")),
    ]
    figures = [f"{f1[name].mean():.3f} ({header})" for name, header in headers.items()]
    finding = f"Over {counted(count_graphs(rows), 'graph')}, mean F1 is {listed(figures)}."
    return [Section("labels", "What are labels worth?", finding, tables=tables)]
