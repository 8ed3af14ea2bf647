"""The authors' result files, in this package's names and with their errata mended."""

from pathlib import Path

import numpy as np
import pandas as pd

from bgm_bench.datasets.catalog import PAPER_DATASETS, PUBLISHED_RESULTS
from bgm_bench.graph.names import WHOLE_PROFILE, GraphName
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.support.errors import BgmError

_DATASETS = {dataset.title: name for name, dataset in PAPER_DATASETS.items()}
_ATTRIBUTES = {"Phone": "phone_number", "Model No": "modelno"}
_MEASURES = {
    "Block Distance": "block",
    "Cosine Similarity": "cosine",
    "Damerau Levenshtein": "damerau-levenshtein",
    "Dice Similarity": "dice",
    "Euclidean Distance": "euclidean",
    "Generalized Jaccard": "generalized-jaccard",
    "Jaccard Similarity": "jaccard",
    "Jaro Similarity": "jaro",
    "Levenshtein Distance": "levenshtein",
    "Longest Common Subsequence": "lc-subsequence",
    "Longest Common Substring": "lc-substring",
    "Monge Elkan": "monge-elkan",
    "Needlema Wunch": "needleman-wunsch",
    "Needleman Wunch": "needleman-wunsch",
    "Overlap Coefficient": "overlap",
    "q-grams Distance": "qgrams",
    "Simon White": "simon-white",
    "WMD": "wasserstein",
}
_NGRAM_MODELS = {
    f"{unit}_{size}GRAM{ending}": f"{short}{n}-{weighting}"
    for unit, short in (("CHARACTER", "char"), ("TOKEN", "token"))
    for n, size in enumerate(("UNI", "BI", "TRI", "FOUR"), start=1)
    for ending, weighting in (("S", "tf"), ("S_TF_IDF", "tfidf"), ("_GRAPHS", "graph"))
}
_NUMBERS = {
    "threshold": "Threshold",
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F-Measure",
    "seconds": "Run-time",
}
_COLUMNS = [
    "dataset",
    "graph",
    "algorithm",
    "edges",
    *_NUMBERS,
    "family",
    "variant",
    "truth_pairs",
    "all_pairs",
]


def absent_files(folder: Path) -> list[str]:
    return [name for name in PUBLISHED_RESULTS if not (folder / name).is_file()]


def read_published(folder: Path) -> pd.DataFrame:
    """A row per graph and algorithm, at its best threshold."""
    if absent := absent_files(folder):
        raise BgmError(
            f"{folder} lacks the published results ({', '.join(absent)}). "
            "Get them with `bgm download -d D1`, in the same work directory."
        )
    rows = pd.concat(_read_file(folder / name) for name in PUBLISHED_RESULTS)
    rows = rows.sort_values("dataset", key=lambda names: names.map(list(PAPER_DATASETS).index), kind="stable")
    return rows[_COLUMNS].reset_index(drop=True)


def _read_file(path: Path) -> pd.DataFrame:
    try:
        wide = pd.read_csv(path, sep="|", encoding="utf-8-sig")
        if wide.empty or wide.isna().any(axis=None):
            raise ValueError("a cell is empty")
        graphs = _graphs(wide)
        rows = pd.concat(_with_algorithm(graphs, wide, algorithm) for algorithm in LINEUPS["published"])
    except (ValueError, KeyError, AttributeError) as error:
        raise BgmError(
            f"{path}: damaged, or not the published file. Delete it and run `bgm download -d D1`."
        ) from error
    return rows.sort_index(kind="stable")


def _graphs(wide: pd.DataFrame) -> pd.DataFrame:
    names = [_graph_name(row) for row in wide.to_dict("records")]
    datasets = [_DATASETS[title] for title in wide["Dataset"]]
    graphs = pd.DataFrame(
        {
            "dataset": datasets,
            "graph": [str(name) for name in names],
            "family": [name.family.value for name in names],
            "edges": wide["Valid Pairs"].astype("int64"),
            "all_pairs": wide["BF Pairs"].astype("int64"),
            "truth_pairs": [PAPER_DATASETS[dataset].duplicates for dataset in datasets],
        }
    )
    # Outside D10 the label "Jaccard" stands for Jaro too, which is then the graph with more edges.
    jaccard = graphs[graphs["graph"].str.endswith(".text.jaccard") & (graphs["dataset"] != "D10")]
    jaro = jaccard.groupby(["dataset", "graph"])["edges"].idxmax().to_numpy()
    graphs.loc[jaro, "graph"] = graphs.loc[jaro, "graph"].str.removesuffix("jaccard") + "jaro"
    return graphs


def _graph_name(row: dict[str, str]) -> GraphName:
    if "Representation Model" in row:
        measure = row["Similarity Metric"].removeprefix("GRAPH_").removesuffix("_SIMILARITY")
        return GraphName(
            WHOLE_PROFILE, _NGRAM_MODELS[row["Representation Model"]], measure.lower().replace("_", "-")
        )
    attribute = row.get("Attribute Name", WHOLE_PROFILE)
    scope = _ATTRIBUTES.get(attribute, attribute.lower())
    return GraphName(scope, row.get("Embeddings", "text").lower(), _MEASURES[row["Similarity Measure"]])


def _with_algorithm(graphs: pd.DataFrame, wide: pd.DataFrame, algorithm: str) -> pd.DataFrame:
    label = algorithm.removesuffix("-jedai")
    numbers = {ours: wide[f"{label} {theirs}"].astype(float) for ours, theirs in _NUMBERS.items()}
    numbers["threshold"] = np.round(numbers["threshold"], 2)  # The files carry float32 drift.
    numbers["seconds"] /= 1000
    variant = wide["BMC Configuration"].str.lower() if label == "BMC" else ""
    return graphs.assign(algorithm=algorithm, variant=variant, **numbers)
