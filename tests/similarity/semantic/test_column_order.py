import numpy as np
import pandas as pd
import pytest

import bgm_bench
from bgm_bench.datasets.model import Collection, Dataset
from bgm_bench.datasets.store import summarize
from bgm_bench.graph.names import GraphName
from bgm_bench.similarity.semantic.column_order import column_order
from bgm_bench.study import plan
from tests.similarity.semantic.tools import model_of

STUDY = """
graphs = ["all.tiny.euclidean", "name.tiny.euclidean", "all.char3-graph.value"]
algorithms = ["UMC"]
[models.tiny]
path = '{model}'
max_tokens = 12
[datasets.shop]
left = "left.csv"
right = "right.csv"
truth = "truth.csv"
"""


@pytest.mark.parametrize(
    ("lengths", "order"),
    [
        ({"description": 200, "name": 50, "price": 5}, ("name", "price", "description")),
        ({"about": 60, "job title": 10}, ("job title", "about")),
        ({"agb": 900, "beschreibung": 300, "jahr": 4, "ware": 40}, ("ware", "jahr", "beschreibung", "agb")),
        ({"name": 20, "price": 5}, ()),
    ],
)
def test_naming_columns_come_first_and_long_ones_last(workdir, lengths, order):
    side = Collection(["0"], [[(column, "x" * length) for column, length in lengths.items()]])
    summary = summarize(Dataset(side, side, np.empty((0, 2), np.int32)))

    def order_of(scope, model):
        return column_order(GraphName(scope, model, "cosine"), model_of(workdir, model), summary)

    assert order_of("all", "minilm") == order
    assert order_of("all", "fasttext-local") == order_of("name", "minilm") == ()


@pytest.fixture
def shop(tmp_path, tiny_albert):
    """Two tables whose names are past the token limit unless they come first."""
    for side, names in (("left", ["desk lamp", "oak table"]), ("right", ["oak table", "desk lamp"])):
        table = pd.DataFrame({"id": ["a", "b"], "description": "a shade " * 20, "name": names})
        table.to_csv(tmp_path / f"{side}.csv", index=False)
    (tmp_path / "truth.csv").write_text("left,right\na,b\nb,a\n")
    (tmp_path / "shop.toml").write_text(STUDY.format(model=tiny_albert))
    return {"config": tmp_path / "shop.toml", "workdir": tmp_path}


def test_results_of_the_former_order_open_and_only_they_are_redone(shop, monkeypatch):
    def sweep():
        assert not bgm_bench.run_study(stages=["generate", "sweep"], jobs=1, **shop).failures

    def result():
        return bgm_bench.read_results(**shop).set_index("graph").loc["all.tiny.euclidean"]

    with monkeypatch.context() as earlier:
        earlier.setattr(plan, "column_order", lambda *_: ())
        sweep()
    undone = bgm_bench.study_status(**shop).query("state != 'done'")
    assert (set(undone["graph"]), list(undone["state"])) == ({"all.tiny.euclidean"}, ["stale", "outdated"])
    assert result()[["f1", "outdated"]].tolist() == [0, "a record's naming columns now come first"]
    sweep()
    assert result()[["f1", "outdated"]].tolist() == [1, ""]


def test_build_graph_has_the_same_order(shop):
    tables = (shop["workdir"] / f"{side}.csv" for side in ("left", "right"))
    same, other = np.split(
        bgm_bench.build_graph(*tables, "all.tiny.euclidean", **shop).weights[[1, 2, 0, 3]], 2
    )
    assert other.max() < 0.99 < same.min()
