"""A few graphs of each syntactic family, from the upstream files to the authors' own rows."""

import math

import pandas as pd

from bgm_bench import read_results, run_study
from bgm_bench.datasets.published import read_published
from bgm_bench.datasets.store import summarize

STUDY = """
extends = "quick"
graphs = [
    "name.text.jaro", "name.text.monge-elkan", "name.text.needleman-wunsch",
    "*.text.qgrams", "name.text.euclidean",
    "all.char3-tfidf.*", "all.token2-tf.*", "all.token1-graph.*", "all.char4-graph.value",
]
algorithms = ["CNC", "RSR", "RCA-jedai", "BAH", "BMC", "EXC-jedai", "KRC-jedai", "UMC"]
[sweep]
repetitions = 1
"""
# What the order in which Java breaks ties, and BAH's randomness, can account for.
MEAN_F1_DIFFERENCES = {
    "CNC": 0.0002,
    "RCA-jedai": 0.001,
    **dict.fromkeys(["BMC", "EXC-jedai", "KRC-jedai", "UMC"], 0.004),
    "RSR": 0.01,
    "BAH": 0.02,
}


def test_edge_counts_and_best_f1_are_the_published_ones(project, real_data):
    project.write_study(STUDY)
    chosen = {"config": project.root / "study.toml", "workdir": project.root, "published_graphs": True}
    stages = ["download", "generate", "sweep"]
    assert not run_study(stages=stages, origin=real_data / "mirror", jobs=1, **chosen).failures
    ours = read_results(**chosen)
    both = ours.merge(
        read_published(real_data / "mirror"),
        on=["dataset", "graph", "algorithm"],
        suffixes=("", "_published"),
    )
    assert len(both) == len(ours)
    assert both.groupby(["dataset", "family"])["graph"].nunique().min() >= 4
    assert (both["edges"] == both["edges_published"]).all()
    differences = (both["f1"] - both["f1_published"]).abs().groupby(both["algorithm"]).mean()
    assert (differences.sort_index() <= pd.Series(MEAN_F1_DIFFERENCES).sort_index()).all(), differences


def test_the_full_semantic_graphs_have_an_edge_for_each_pair_of_texts(real_data, paper_dataset):
    """That needs no model: a Euclidean or Wasserstein similarity is never 0."""
    rows = read_published(real_data / "mirror").drop_duplicates(["dataset", "graph"])
    is_full = rows["graph"].str.contains(r"\.(?:fasttext|albert)\.(?:euclidean|wasserstein)$")
    rows = rows[is_full & rows["dataset"].isin(["D1", "D2", "D4"])]
    scopes = {name: summarize(paper_dataset(name)).scopes for name in rows["dataset"].unique()}
    ours = [math.prod(scopes[row.dataset][row.graph.split(".")[0]].profiles) for row in rows.itertuples()]
    assert len(ours) == 18 and ours == rows["edges"].tolist()
