"""UMC beside the figures that the paper quotes for ZeroER and DITTO."""

import pandas as pd

from bgm_bench.report.content import ResultTable, Section, key_columns, number_column, text_column
from bgm_bench.report.evidence import Evidence, grouped
from bgm_bench.support.progress import counted

# The paper's row for D9 is printed as D5.
_QUOTED = pd.DataFrame(
    [("D2", 0.52, 0.89, 0.95), ("D3", 0.48, 0.76, 0.60), ("D4", 0.96, 0.99, 0.99), ("D9", 0.86, 0.96, 0.94)],
    columns=["dataset", "zeroer_f1_quoted", "ditto_f1_quoted", "umc_f1_quoted"],
)
_HEADING = "Against ZeroER and DITTO"


def other_methods(evidence: Evidence) -> Section:
    results = evidence.kept if evidence.only_published_graphs else evidence.results
    datasets = evidence.datasets
    rows = results[
        (results["algorithm"] == "UMC")
        & results["graph"].str.fullmatch(r"all\.\w+-tfidf\.cosine")
        & results["dataset"].isin(datasets.loc[datasets["origin"] == "paper", "dataset"])
    ]
    best = rows.loc[grouped(rows, "dataset")["f1"].idxmax(), ["dataset", "f1", "graph", "threshold"]]
    data = _QUOTED.merge(best.rename(columns={"f1": "umc_f1"}), on="dataset")
    if data.empty:
        needs = "This comparison needs UMC on a graph all.*-tfidf.cosine of the paper's D2, D3, D4 or D9."
        return Section("other-methods", _HEADING, remarks=[needs])
    columns = [
        *key_columns(data, "dataset"),
        number_column("ZeroER (quoted)", data["zeroer_f1_quoted"], ".2f"),
        number_column("DITTO (quoted)", data["ditto_f1_quoted"], ".2f"),
        number_column("UMC (quoted)", data["umc_f1_quoted"], ".2f"),
        number_column(f"UMC ({evidence.source})", data["umc_f1"]),
        text_column("On the graph", data["graph"]),
        number_column("At threshold", data["threshold"], ".2f"),
    ]
    caption = (
        "F1 of UMC on its best schema-agnostic TF-IDF cosine graph. Quoted figures are "
        "those that the paper prints, where D9 is called D5. Neither ZeroER nor DITTO was run."
    )
    ahead = {
        method: (data["umc_f1"].round(2) >= data[f"{method}_f1_quoted"]).sum()
        for method in ("zeroer", "ditto")
    }
    finding = (
        f"To two decimals, UMC reaches ZeroER's quoted F1 on {ahead['zeroer']} of "
        f"{counted(len(data), 'dataset')}, and DITTO's on {ahead['ditto']}."
    )
    remark = "UMC's graph and threshold are chosen with the whole ground truth, which favours it."
    table = ResultTable("state_of_the_art", caption, data, columns)
    return Section("other-methods", _HEADING, finding, [remark], [table])
