"""`--meaning`, with the real multilingual model, which is fetched from the hub once."""

import json
import logging
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bgm_bench import BgmError, dedupe, evaluate, link
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.meaning import doubtful, model, vectors
from bgm_bench.linking.scoring import sampling
from bgm_bench.linking.scoring.evidence import MEANING
from bgm_bench.linking.searching import by_meaning, candidates
from bgm_bench.linking.searching.index import NOBODY, Nearest
from bgm_bench.linking.tables import parts
from scripts.bench.made_up import invent_words
from scripts.bench.people import generate_people

EXAMPLES = Path(__file__).parents[2] / "examples"
GOODS, PRODUCTOS, TRUTH = (
    pd.read_csv(EXAMPLES / f"{name}.csv") for name in ("goods", "productos", "goods_truth")
)


@pytest.fixture
def embedded(multilingual, monkeypatch):
    """The texts that were asked for."""
    texts, original = [], vectors._embedded
    monkeypatch.setattr(
        vectors, "_embedded", lambda new, embedder: texts.extend(new) or original(new, embedder)
    )
    return texts


def with_plain_matches(count):
    """The goods and their translations, among made-up names that both tables spell alike."""
    names = [" ".join(words) for words in invent_words(np.random.default_rng(0), 2 * count, 3).reshape(-1, 2)]
    ids = [f"N{number}" for number in range(count)]
    left = pd.concat([GOODS, pd.DataFrame({"id": ids, "product": names})], ignore_index=True)
    right = pd.concat([PRODUCTOS, pd.DataFrame({"id": ids, "producto": names})], ignore_index=True)
    return left, right, pd.concat([TRUTH, pd.DataFrame({"left": ids, "right": ids})])


def test_the_first_use_says_what_it_fetches(multilingual):
    assert re.search(r"Fetching .*paraphrase-multilingual-MiniLM-L12-v2 \(4\d\d.\d MB\)", multilingual.said)


def test_a_translation_is_found_and_the_summary_suggests_that(multilingual, caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    assert evaluate(link(GOODS, PRODUCTOS), TRUTH).f1 < 0.3 and "try --meaning" in caplog.text
    caplog.clear()
    matches = link(GOODS, PRODUCTOS, meaning=True, truth=TRUTH)
    assert matches.attrs["quality"].f1 > 0.85 and matches.attrs["candidate_recall"] > 0.9
    assert f"Meaning has {matches.attrs['meaning']['whole record']:.0%} of the weight" in caplog.text
    assert "try --meaning" not in caplog.text
    assert link(GOODS, PRODUCTOS, model=multilingual.folder, jobs=1).equals(matches)


def test_people_lose_nothing_and_get_no_suggestion(multilingual, caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    left, right, truth = generate_people(150, overlap=0.5)
    by_spelling, by_both = link(left, right), link(left, right, meaning=True)
    assert by_both.equals(by_spelling) and evaluate(by_both, truth).f1 > 0.95
    assert "it has no weight" in caplog.text and "try --meaning" not in caplog.text


def test_a_second_fit_that_loses_matches_leaves_the_result_to_spelling(multilingual, monkeypatch):
    def with_failed_fit(first, second, rows):
        assert sum(second.meaning.shares.values()) > 0.3
        return doubtful.merged(first, second._replace(probabilities=second.probabilities / 100), rows)

    monkeypatch.setattr("bgm_bench.linking.linker.merged", with_failed_fit)
    assert link(GOODS, PRODUCTOS, meaning=True).equals(link(GOODS, PRODUCTOS))


def test_columns_of_other_names_are_weighed_one_by_one(multilingual):
    rng = np.random.default_rng(0)
    left, right = (
        table.assign(**{name: invent_words(rng, 40, 4)})
        for table, name in ((GOODS, "maker"), (PRODUCTOS, "tienda"))
    )
    matches = link(left, right, meaning=True)
    assert max(matches.attrs["meaning"], key=matches.attrs["meaning"].get) == "product ~ producto"
    assert evaluate(matches, TRUTH).f1 > 0.7


def test_only_what_spelling_leaves_in_doubt_is_embedded_and_each_text_once(embedded, monkeypatch, tmp_path):
    monkeypatch.setattr(doubtful, "CLEAR_AS_EXAMPLES", 20)
    left, right, truth = with_plain_matches(500)
    known = pd.DataFrame(
        [("N1", "N1", 0), ("N2", "N3", 1), ("E20", "S01", 0)], columns=["left", "right", "label"]
    )
    matches = link(left, right, meaning=True, known=known, review=tmp_path / "page.html", ask=True)
    assert len(embedded) == len(set(embedded)) < 120
    assert evaluate(matches, truth).true_pairs > 520 and matches.merge(known)["label"].tolist() == [1]
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert json.dumps(MEANING) + ":" in page and ":NaN" not in page and "Meaning has" in page


def test_nothing_is_embedded_where_nothing_is_in_doubt_or_no_text(embedded, caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    left, right, _ = with_plain_matches(100)
    assert len(link(left[40:], right, meaning=True)) == 100 and "nothing was embedded" in caplog.text
    codes = pd.DataFrame({"code": [f"X{number * 7919}" for number in range(30)]})
    assert len(link(codes, codes[:20], meaning=True)) == 20 and "no column of text" in caplog.text
    assert not embedded


def test_matches_agree_where_they_must_and_blank_texts_do_no_harm(multilingual):
    shelves = TRUTH.assign(shelf=[f"R{number % 9}" for number in range(len(TRUTH))])
    left = GOODS.assign(shelf=GOODS["id"].map(shelves.set_index("left")["shelf"]))
    right = PRODUCTOS.assign(shelf=PRODUCTOS["id"].map(shelves.set_index("right")["shelf"]))
    left.loc[:1, ["product", "shelf"]] = ["", "R1"], [None, "R2"]
    matches = link(left, right, meaning=True, same="shelf", with_records=True).dropna()
    assert (matches["left_shelf"] == matches["right_shelf"]).all() and evaluate(matches, TRUTH).f1 > 0.8


def test_large_tables_give_the_same_in_memory_and_on_a_cluster(multilingual, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(candidates, "SMALL", 0)
    monkeypatch.setattr(parts, "ONE_PART_ROWS", 10)
    for name, value in (("SIZES", (45,)), ("LEAST_SAMPLED", 45)):
        monkeypatch.setattr(sampling, name, value)
    left, right, truth = with_plain_matches(30)
    in_memory = link(left, right, meaning=True)
    assert evaluate(in_memory, truth).f1 > 0.85
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, silence_logs=logging.CRITICAL) as cluster:
        address = cluster.scheduler_address
        assert link(left, right, meaning=True, scheduler=address, workdir=tmp_path).equals(in_memory)


def test_duplicates_in_another_language(multilingual):
    table = pd.concat([GOODS, PRODUCTOS.set_axis(GOODS.columns, axis=1)], ignore_index=True)
    assert dedupe(table, truth=TRUTH).attrs["quality"].recall < 0.1
    quality = dedupe(table, truth=TRUTH, meaning=True).attrs["quality"]
    assert quality.recall > 0.3 and quality.precision > 0.9


def test_without_the_option_no_model_is_touched():
    program = "import sys, bgm_bench; bgm_bench.link(*sys.argv[1:]); print(*sys.modules)"
    files = EXAMPLES / "goods.csv", EXAMPLES / "productos.csv"
    loaded = subprocess.check_output([sys.executable, "-c", program, *files], text=True).split()
    assert not {"torch", "huggingface_hub", "usearch", "requests"} & set(loaded)


def test_a_missing_extra_or_model_is_named_before_any_work(tmp_path, monkeypatch):
    unread = tmp_path / "left.csv", tmp_path / "right.csv"
    with pytest.raises(BgmError, match=r"nowhere does not exist. Give --model the folder"):
        link(*unread, model=tmp_path / "nowhere")
    with pytest.raises(BgmError, match="The model cannot be 5"):
        link(*unread, model=5)
    monkeypatch.setattr("bgm_bench.similarity.semantic.extra.find_spec", lambda name: name != "usearch")
    with pytest.raises(BgmError, match=r"--meaning needs .* pip install .*\[semantic\]"):
        model.ready_model(None)


@pytest.mark.parametrize("n_required", [0, 1])
def test_the_nearest_by_meaning_equal_those_of_all_pairs(n_required):
    rng = np.random.default_rng(0)
    meanings = by_meaning.quantized(rng.normal(size=(90, 32)))
    meanings[::11] = 0
    required, rows = rng.integers(1, 4, (90, n_required), np.int32), np.arange(90, dtype=np.int32)
    nearest = Nearest.none(90, 3)
    for part in (slice(0, 50), slice(50, 89), slice(89, 90)):
        index = by_meaning.index_of(meanings[part], part.start, required[part])
        by_meaning.search_by_meaning(rows, meanings, required, index, nearest)
    units = by_meaning.unit_length(meanings)
    cosines = by_meaning.cosines(meanings, RowPairs(np.repeat(rows, 90), np.tile(rows, 90))).reshape(90, 90)
    assert cosines == pytest.approx(units @ units.T, abs=1e-5)
    cosines[(rows == rows[:, None]) | (required != required[:, None]).any(axis=2)] = -1
    assert (nearest.rows[::11] == NOBODY).all()
    is_filled = meanings.any(axis=1)
    assert (nearest.rows == np.argsort(-cosines)[:, :3])[is_filled].mean() > 0.95
