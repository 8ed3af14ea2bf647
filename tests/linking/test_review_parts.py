"""What goes onto the review page, without a browser."""

import json
import math
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.stats import chisquare

from bgm_bench import dedupe, link
from bgm_bench.inference.pairs import NO_PAIRS, RowPairs
from bgm_bench.linking.clustering import PairsInClusters
from bgm_bench.linking.review import page, spot_check
from bgm_bench.linking.review.names import short_names, with_short_names
from bgm_bench.linking.review.weights import level_weights
from bgm_bench.linking.scoring.differences import levels_in
from bgm_bench.linking.scoring.frequencies import frequencies_in
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.values.column import Kind
from bgm_bench.values.reading import Reading
from scripts.bench.people import generate_duplicates, generate_people


def data_of(path):
    return json.loads(re.search('id="data">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def drawn_ids(data):
    records = data["records"]
    return sorted(
        tuple(records[side][str(at)]["id"] for side, at in pair.items()) for pair in data["spotCheck"]
    )


def diagonal(size):
    return RowPairs(np.arange(size, dtype=np.int32), np.arange(size, 2 * size, dtype=np.int32))


def weights_of(left, right):
    """Where the kept pairs are those in the same row."""
    comparison = Comparison(
        *(Reading(("name",), Kind.TEXT).apply(pa.array(cells)) for cells in (left, right))
    )
    rows, others = np.indices((len(left), len(right)), np.int32).reshape(2, -1)
    pairs = diagonal(len(left)), RowPairs(rows, others + len(left))
    return level_weights(
        *(levels_in([comparison], [frequencies_in(comparison)], each)[:, 0] for each in pairs)
    )


def figures(level):
    return level["ofKept"], level["ofRandom"], level["weight"]


def test_weights_are_the_log_of_m_over_u():
    levels = weights_of(
        ["maple", "maple", "birch", "walnut", "oak"], ["Maple", "maple", "birhc", "spruce", ""]
    )
    shares = {"agree": (2, 4), "nearly agree": (1, 1), "differ": (1, 15), "one is missing": (1, 5)}
    assert [level["name"] for level in levels] == list(shares)
    for level, (of_5, of_25) in zip(levels, shares.values(), strict=True):
        assert figures(level) == pytest.approx((of_5 / 5, of_25 / 25, math.log2(5 * of_5 / of_25)))


def test_what_no_kept_pair_shows_has_a_finite_weight_against():
    trees = ["maple", "birch", "walnut", "oak"]
    agree, differ = weights_of(trees, trees)
    assert agree["weight"] == 2 and figures(differ) == (0, 0.75, -2)


def test_the_draw_is_uniform_repeatable_and_new_after_any_answer():
    kept = diagonal(1000)
    draws = [spot_check.draw(kept, KnownPairs(NO_PAIRS, kept.take([row]))).left for row in range(200)]
    assert all(len(set(drawn)) == spot_check.MOST_DRAWN for drawn in draws)
    assert np.array_equal(draws[0], spot_check.draw(kept, KnownPairs(NO_PAIRS, kept.take([0]))).left)
    beginnings = np.concatenate([drawn[:10] for drawn in draws])
    assert len(set(beginnings)) > 800 and chisquare(np.bincount(beginnings // 100)).pvalue > 0.001


def test_the_draw_reaches_kept_pairs_that_the_page_does_not_list(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_PAIRS", 5)
    left, right, _ = generate_people(150)
    left = pd.concat([left, left.assign(id="copy of " + left["id"].astype(str))]).astype({"id": str})
    matches = link(left, right, relation="many-to-one", review=tmp_path / "page.html")
    data = data_of(tmp_path / "page.html")
    assert len(data["others"]) == 5 and data["nKept"] == len(matches)
    assert drawn_ids(data) == sorted(zip(matches["left"], matches["right"].astype(str), strict=True))


@pytest.mark.parametrize("options", [{"pair_copies": True}, {"relation": "many-to-many"}])
def test_the_page_counts_and_draws_the_copies_that_the_result_has(tmp_path, options):
    left, right = (table.astype({"id": str}) for table in generate_people(60)[:2])
    left, right = (pd.concat([table, table.assign(id="copy of " + table["id"])]) for table in (left, right))
    matches = link(left, right, review=tmp_path / "page.html", **options)
    data = data_of(tmp_path / "page.html")
    assert matches["left"].str.startswith("copy").any() and data["nKept"] == len(matches)
    assert drawn_ids(data) == sorted(zip(matches["left"], matches["right"], strict=True))


def test_the_page_of_one_table_counts_and_draws_all_pairs_within_clusters(tmp_path):
    table = generate_duplicates(60, records_per_person=3)[0].astype({"id": str})
    table = pd.concat([table, table[:20].assign(id="copy of " + table["id"][:20])], ignore_index=True)
    clusters = dedupe(table, review=tmp_path / "page.html").groupby("cluster")["id"]
    pairs = sorted(pair for _, ids in clusters for pair in combinations(ids, 2))
    data = data_of(tmp_path / "page.html")
    assert data["nKept"] == len(pairs) > 20 and drawn_ids(data) == pairs
    assert data["isOneTable"] and data["names"] == {"left": "The table", "right": "The table"}


def test_pairs_are_drawn_from_a_cluster_with_too_many_to_list():
    kept = PairsInClusters(np.zeros(200_000, np.int32))
    left, right = spot_check.draw(kept, KnownPairs(NO_PAIRS, NO_PAIRS))
    assert kept.size == math.comb(200_000, 2) and (left < right).all() and (left >= 0).all()


@pytest.mark.parametrize(
    ("name", "short"),
    [
        ("/home/secret/people.csv", "people.csv"),
        ("../secret/book.xlsx, sheet 'in/out \\\\ 2024'", "book.xlsx, sheet 'in/out \\\\ 2024'"),
        ('secret/book.xlsx, sheet "A/B\'s"', 'book.xlsx, sheet "A/B\'s"'),
        ("secret/parts.parquet", "parts.parquet"),
        ("C:\\Users\\secret\\people.csv", "people.csv"),
        ("\\\\server\\secret\\people.csv", "people.csv"),
        ("secret/other.csv/b (1).csv", "b (1).csv"),
        ("The left table", "The left table"),
    ],
)
def test_names_lose_their_folders(name, short):
    names = [name, "secret/other.csv"]
    assert short_names(names) == {name: short, "secret/other.csv": "other.csv"}
    message = f"{name}, column 'a/b': it is not in secret/other.csv or {name}."
    assert with_short_names(message, names) == f"{short}, column 'a/b': it is not in other.csv or {short}."


def test_two_tables_of_one_name_are_told_apart():
    names = ["records", "old/records"]
    assert with_short_names("records: 2 records are alike.", names) == "records (left): 2 records are alike."
    assert (
        with_short_names("old/records: 2 records are alike.", names)
        == "records (right): 2 records are alike."
    )
