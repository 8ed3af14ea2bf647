import pytest

from bgm_bench.datasets.catalog import FOLLOW_UP_LOG
from tests.report.sweeps import row, sweep_of

pytestmark = pytest.mark.usefixtures("undrawn")
LOG = """Case,Vectorizer,F1,#Results,Delta
D7,sminilm,0.5,80,0.8999999999999999
D7,sminilm,0.6,90,0.85
D7,sminilm,0.6,90,0.8
D7,bert,0.1,70,0.2
"""
ROWS = [
    row(algorithm, f"all.{model}.euclidean", "D5", f1, pairs=91)
    for model, of_model in {"minilm": (0.61, 0.7), "bert": (0.1, 0.2)}.items()
    for algorithm, f1 in zip(("UMC", "RMC"), of_model, strict=True)
]


@pytest.fixture
def report_with(workdir, report):
    workdir.published.mkdir(parents=True)
    (workdir.published / FOLLOW_UP_LOG).write_text(LOG)
    settings = {"edition": "pyjedai", "semantic": {"models": ["minilm", "bert"]}}
    return lambda origin="pyjedai", **models: report(sweep_of(ROWS, origin, models=models, **settings))


def test_each_f1_stands_beside_the_published_one_even_where_cleaning_drops_the_graph(report_with):
    made = report_with(bert={"max_tokens": 100})
    compared = made.table("follow_up")[["dataset", "model", "f1", "f1_published", "threshold_published"]]
    assert compared.to_numpy().tolist() == [["D5", "minilm", 0.61, 0.6, 0.85], ["D5", "bert", 0.1, 0.1, 0.2]]
    assert "by 0.0100 at most (D5, minilm)" in made.text
    assert "the highest mean F1 is 0.450 (RMC), and UMC's is 0.355" in made.text


def test_another_recipe_model_or_dataset_is_not_compared(report_with):
    assert report_with().table("follow_up")["model"].tolist() == ["minilm"]
    for made in (report_with(minilm={"path": "someone/else"}), report_with("own")):
        assert "No result has a counterpart in the follow-up's log" in made.text
