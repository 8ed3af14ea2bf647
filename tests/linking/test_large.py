"""Tables that are sampled, cut into parts and scored by the cascade, here from lowered sizes on."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from bgm_bench import BgmError, dedupe, evaluate, link
from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.linking.scoring import evidence, sampling
from bgm_bench.linking.searching import candidates
from bgm_bench.linking.tables import blocks, parts, room, sources
from scripts.bench.companies import generate_companies
from scripts.bench.people import generate_duplicates, generate_people
from scripts.bench.products import generate_products

LEFT, RIGHT, TRUTH = generate_people(4000)
LOWERED = (
    (candidates, "SMALL", 0),
    (sampling, "SIZES", (1500, 2500)),
    (sampling, "LEAST_SAMPLED", 500),
    (parts, "ONE_PART_ROWS", 500),
    (parts, "PAIRS_AT_ONCE", (900, 900)),
    (sources, "BLOCK_ROWS", 700),
)


@pytest.fixture(scope="module", autouse=True)
def lowered_sizes():
    with pytest.MonkeyPatch.context() as patch:
        for setting in LOWERED:
            patch.setattr(*setting)
        yield


@pytest.fixture(scope="module")
def linked(lowered_sizes):
    return link(LEFT, RIGHT, jobs=1, with_records=True)


@pytest.fixture
def files(tmp_path):
    """A file of several row groups, and a folder of parts."""
    LEFT.to_parquet(tmp_path / "left.parquet", row_group_size=1500)
    (tmp_path / "right").mkdir()
    for number, start in enumerate(range(0, len(RIGHT), 1100)):
        RIGHT[start : start + 1100].to_parquet(tmp_path / f"right/part-{number}.parquet", index=False)
    return tmp_path / "left.parquet", tmp_path / "right"


def leftovers(folder):
    return [path.name for path in folder.glob(".*")]


@pytest.mark.parametrize(
    ("tables", "loss"),
    [((LEFT, RIGHT, TRUTH), 0.004), (generate_companies(4000), 0.015), (generate_products(2500), 0.025)],
    ids=["people", "names", "products"],
)
def test_the_cascade_is_about_as_good_as_giving_every_record_everything(monkeypatch, tables, loss):
    left, right, truth = tables
    by_cascade = link(left, right)
    monkeypatch.setattr(candidates, "SMALL", 10**6)
    in_full = link(left, right)
    assert evaluate(by_cascade, truth).f1 > evaluate(in_full, truth).f1 - loss > 0.7
    assert by_cascade.attrs["precision"] == pytest.approx(
        evaluate(by_cascade, truth).precision, abs=4 * loss + 0.02
    )


@pytest.mark.parametrize("mistyped", [0, 0.5])
def test_where_all_matches_are_clear_none_is_dropped_for_being_less_so(mistyped):
    codes = np.random.default_rng(1).choice(list("ABCDEFGHJKLMNPRSTUVWXYZ123456789"), (4000, 7))
    left = pd.DataFrame({"code": list(map("".join, codes))})
    codes[: int(mistyped * len(codes)), 3] = "0"
    found = link(left, pd.DataFrame({"code": list(map("".join, codes))}))
    assert (found["left"] == found["right"]).sum() == len(codes)


def test_few_pairs_beyond_the_sample_get_all_features(monkeypatch):
    counts, scores = [], evidence.Evidence.scores
    monkeypatch.setattr(
        evidence.Evidence,
        "scores",
        lambda self, pairs, weights: counts.append(pairs.size) or scores(self, pairs, weights),
    )
    link(LEFT, RIGHT)
    assert 0 < sum(counts) < len(LEFT) - sampling.SIZES[0]


def test_neither_the_threads_nor_the_order_of_the_rows_decide_anything(linked):
    shuffled = (table.sample(frac=1, random_state=0) for table in (LEFT, RIGHT))
    assert link(*(table.reset_index(drop=True) for table in shuffled), jobs=5, with_records=True).equals(
        linked
    )


def test_where_memory_is_short_it_works_on_disk_with_the_same_result(linked, files, tmp_path, caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    found = link(*files, memory=room.AT_LEAST + 4_000_000, workdir=tmp_path, with_records=True)
    assert found.equals(linked) and "part by part" in caplog.text and not leftovers(tmp_path)


def test_a_disk_that_is_too_small_is_refused(files, tmp_path, monkeypatch):
    monkeypatch.setattr(room, "free_disk", lambda _: 1000)
    with pytest.raises(BgmError, match=r"parts need about .* 1.0 kB are free.*--workdir"):
        link(*files, memory=room.AT_LEAST + 4_000_000, workdir=tmp_path)


def test_a_file_whose_ids_alone_do_not_fit_is_refused_unread(files):
    with pytest.raises(BgmError, match=r"left.parquet: the ids of its 4,000 rows .* Split both"):
        link(*files, memory=300_000)


def test_a_file_with_two_columns_of_one_name_is_refused(tmp_path):
    pq.write_table(pa.table([[1], ["a"], ["b"]], names=["id", "name", "name"]), tmp_path / "left.parquet")
    with pytest.raises(BgmError, match="several columns are called 'name'"):
        link(tmp_path / "left.parquet", RIGHT)


def test_an_index_that_pandas_did_not_store_is_the_id_in_every_piece(tmp_path):
    left = LEFT.drop(columns="id").set_axis(pd.RangeIndex(10, 10 + 2 * len(LEFT), 2, name="id"))
    left.to_parquet(tmp_path / "left.parquet", row_group_size=1500)
    found = link(tmp_path / "left.parquet", RIGHT, columns=["id", "name", "person"])
    assert found.equals(link(left, RIGHT, columns=["id", "name", "person"])) and len(found) > 1000


def test_a_short_list_against_a_long_one_has_few_candidates(caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    left, right, truth = generate_people(150, n_right=20_000)
    assert evaluate(link(left, right), truth).f1 > 0.9
    n_candidates = int(caplog.text.partition(" candidate pairs")[0].split()[-1].replace(",", ""))
    assert n_candidates < len(right)


def test_a_look_up_is_noticed_and_followed(caplog):
    catalog = LEFT[:1000]
    many = pd.concat(
        [
            catalog.assign(id=catalog["id"] + 10_000 * k, **{lost: None})
            for k, lost in enumerate(["street", "town", "born"])
        ],
        ignore_index=True,
    )
    link(many, catalog)
    assert "--relation many-to-one" in caplog.text
    found = link(many, catalog, relation="many-to-one")
    assert (found["left"] % 10_000 == found["right"]).sum() > 0.98 * len(many)


def test_where_few_match_a_larger_sample_finds_them(monkeypatch):
    left, right, truth = generate_people(4000, overlap=0.005)
    monkeypatch.setattr(sampling, "SIZES", (50, 2500))
    monkeypatch.setattr(sampling, "LEAST_SAMPLED", 50)
    quality = evaluate(link(left, right), truth)
    assert quality.true_pairs >= 17  # Of 20.
    assert quality.precision >= 0.9


def test_unrelated_tables_give_almost_no_pairs_and_a_warning(caplog):
    assert len(link(*generate_people(4000, overlap=0)[:2])) <= 5
    assert "may be unrelated" in caplog.text


def test_what_was_learnt_of_the_spelling_reaches_every_part(caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    countries = np.array([["Japan", "Spain", "Chile"], ["JP", "ES", "CL"]])
    partners = RIGHT["id"].map(TRUTH.set_index("right")["left"]).fillna(RIGHT["id"]).astype(int)
    found = link(
        LEFT.assign(country=countries[0][LEFT["id"] % 3]),
        RIGHT.assign(country=countries[1][partners % 3]),
        same="country",
    )
    assert evaluate(found, TRUTH).f1 > 0.99 and "'Spain' is 'ES'" in caplog.text


def test_answers_questions_and_the_page_reach_beyond_the_sample(linked, tmp_path):
    pairs = list(zip(linked["left"], linked["right"], strict=True))
    known = pd.DataFrame(
        [(*pair, k >= 10) for k, pair in enumerate(pairs[:40])], columns=["left", "right", "label"]
    )
    found = link(LEFT, RIGHT, known=known, ask=True, review=tmp_path / "page.html")
    assert set(pairs[10:40]) <= set(zip(found["left"], found["right"], strict=True))
    assert not found.merge(known[:10]).size and len(found.attrs["questions"]["label"]) == 20
    assert found.attrs["questions"]["left_name"][0] in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, silence_logs=logging.CRITICAL) as local:
        yield local


def test_a_cluster_gives_the_same_pairs_and_this_process_takes_few_records(
    files, cluster, tmp_path, monkeypatch
):
    taken, take = [], blocks.Blocks.take
    monkeypatch.setattr(
        blocks.Blocks, "take", lambda self, rows, names: taken.append(len(rows)) or take(self, rows, names)
    )
    monkeypatch.setattr("bgm_bench.linking.adapting.steps._OTHER_ROWS", 100)
    monkeypatch.setattr("bgm_bench.linking.adapting.respelling._LOOKED_AT", 100)
    monkeypatch.setattr("bgm_bench.linking.adapting.first_look._QUERIES", 200)
    found = link(*files, scheduler=cluster.scheduler_address, workdir=tmp_path)
    assert max(taken) < len(LEFT) / 2 and cluster.scheduler.n_tasks > 100
    assert found.equals(link(*files)) and not leftovers(tmp_path)


def test_duplicates_are_found_alike_in_memory_on_disk_and_on_a_cluster(cluster, tmp_path, monkeypatch):
    table, truth = generate_duplicates(4000)
    table.to_parquet(path := tmp_path / "table.parquet", row_group_size=1500)
    found = dedupe(table, truth=truth, jobs=1)
    assert dedupe(path, memory=room.AT_LEAST + 3_000_000, workdir=tmp_path).equals(found)
    assert dedupe(path, scheduler=cluster.scheduler_address, workdir=tmp_path).equals(found)
    monkeypatch.setattr(candidates, "SMALL", 10**6)
    assert found.attrs["quality"].f1 > dedupe(table, truth=truth).attrs["quality"].f1 - 0.01 > 0.96


def test_a_killed_worker_changes_nothing(linked, files, cluster, tmp_path, monkeypatch):
    victim = psutil.Process(next(iter(cluster.workers.values())).pid)
    step = TaskExecutor.step

    def step_with_death(executor, note, *shares):
        step(executor, note, *shares)
        if note.startswith("search 1"):
            # Stopped first, so that it dies with tasks that it has not finished.
            victim.suspend()
            threading.Timer(1, victim.kill).start()

    monkeypatch.setattr(TaskExecutor, "step", step_with_death)
    found = link(*files, scheduler=cluster.scheduler_address, workdir=tmp_path, with_records=True)
    assert not victim.is_running() and found.equals(linked) and not leftovers(tmp_path)


def test_other_tables_than_parquet_are_sent_to_the_cluster_with_a_warning(cluster, tmp_path, caplog, capfd):
    left, right, _ = generate_people(50)
    assert link(left, right, scheduler=cluster.scheduler_address, workdir=tmp_path).equals(link(left, right))
    assert "The left table is no Parquet file" in caplog.text and "arrow" not in capfd.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_leaves_neither_output_nor_parts(tmp_path):
    for name, table in zip(("left", "right"), generate_people(40_000), strict=False):
        table.to_parquet(tmp_path / f"{name}.parquet")
    command = [
        sys.executable,
        "-m",
        "bgm_bench",
        "link",
        tmp_path / "left.parquet",
        tmp_path / "right.parquet",
    ]
    options = ["-o", tmp_path / "out.csv", "--workdir", tmp_path, "--memory", f"{room.AT_LEAST / 1e6 + 75}MB"]
    with subprocess.Popen(
        [*command, *options],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and len(list(tmp_path.glob(".bgm-*/*"))) < 15:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        messages = process.communicate()[1]
    assert process.returncode == 130 and "Stopped." in messages and "Traceback" not in messages
    assert sorted(path.name for path in tmp_path.iterdir()) == ["left.parquet", "right.parquet"]
