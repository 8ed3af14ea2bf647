import logging

import numpy as np
import pandas as pd
import pytest

from bgm_bench import evaluate, link
from scripts.bench.people import generate_people

LEFT, RIGHT, TRUTH = generate_people(400)


@pytest.fixture(autouse=True)
def _with_the_summary(caplog):
    caplog.set_level(logging.INFO, "bgm_bench")


def test_a_script_without_vowels_and_with_letters_that_mislead(caplog):
    letters = (
        dict(zip("bdfgklmnprstvz", "בדפגקלמנפרשתוס", strict=True)) | dict.fromkeys("aeou", "") | {"i": "י"}
    )
    left = LEFT[["id"]].assign(name=LEFT["name"] + " " + LEFT["town"])
    names = left.set_index("id")["name"][TRUTH["left"]].str.translate(str.maketrans(letters))
    right = pd.DataFrame({"id": TRUTH["right"], "name": names.to_numpy()})
    assert evaluate(link(left, right), TRUTH).f1 > 0.95
    assert "scripts differ" in caplog.text


@pytest.mark.parametrize(("form", "order"), [("{0}・{1}", -1), ("{0}{1}", 1), ("{1}{0}", -1)])
def test_a_script_that_adds_vowels_merges_letters_and_may_lack_spaces(form, order):
    letters = str.maketrans("bdfgklmnprstvzaeiou", "ブドフグクルムヌプルストブズアエイオウ")
    left = LEFT[["id", "name"]].drop_duplicates("name")
    right = left.assign(name=[form.format(*name.translate(letters).split()) for name in left["name"]])
    right["id"] = np.random.default_rng(0).permutation(len(right))
    truth = pd.DataFrame(dict(zip(("left", "right"), (left["id"], right["id"])[::order], strict=True)))
    assert evaluate(link(*(left, right)[::order]), truth).f1 > 0.95


def test_values_that_stand_for_each_other_tell_namesakes_apart(caplog):
    codes = {
        "Japan": "JP",
        "Spain": "ES",
        "Germany": "DE",
        "Switzerland": "CH",
        "Croatia": "HR",
        "Algeria": "DZ",
    }
    rng = np.random.default_rng(0)
    branches = [
        (name, land)
        for k, name in enumerate(LEFT["name"].unique())
        for land in rng.choice(list(codes), 1 + k % 2, False)
    ]
    left = pd.DataFrame(branches, columns=["company", "country"]).rename_axis("id").reset_index()
    right = left.assign(id=rng.permutation(len(left)), code=left["country"].map(codes)).drop(
        columns="country"
    )
    truth = pd.DataFrame({"left": left["id"], "right": right["id"]})
    assert evaluate(link(left, right), truth).f1 > 0.99
    assert "learnt 6 values" in caplog.text
    assert sum(f"'{name}' is '{code}'" in caplog.text for name, code in codes.items()) == 3


@pytest.mark.parametrize(
    ("offset", "jitter", "said"),
    [
        (0, 3, None),
        (-5 * 3600, 0, "behind by 5:00:00"),
        (47, 1, "ahead by 0:00:4"),
        (400 * 86400, 0, "ahead by 400 days"),
    ],
)
def test_two_logs_may_be_a_constant_time_apart(caplog, offset, jitter, said):
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2024-05-01") + pd.to_timedelta(rng.choice(3 * 86400, 400, replace=False), "s")
    left = pd.DataFrame(
        {"id": range(400), "at": times, "till": rng.choice(list("ABCD"), 400), "sum": rng.integers(1, 9, 400)}
    )
    later = pd.to_timedelta(offset + rng.integers(-jitter, jitter + 1, 400), "s")
    right = left.assign(id=rng.permutation(400), at=(times + later).astype(str)).rename(
        columns={"at": "booked"}
    )
    truth = pd.DataFrame({"left": left["id"], "right": right["id"]})
    assert evaluate(link(left, right[:300]), truth[:300]).f1 > 0.97
    assert said in caplog.text if said else "allowed for" not in caplog.text


def test_a_placeholder_contradicts_nothing(caplog):
    right = RIGHT.assign(birthday=RIGHT["birthday"].fillna("1900-01-01"))
    assert link(LEFT, right)[["left", "right"]].equals(link(LEFT, RIGHT)[["left", "right"]])
    assert "'1900-01-01' in 'birthday' says nothing of the partner" in caplog.text
    assert evaluate(link(LEFT, right, same={"born": "birthday"}), TRUTH).f1 > 0.98


def test_columns_that_each_table_leaves_empty_do_not_make_any_pair_a_match():
    rng = np.random.default_rng(0)
    left = LEFT.assign(town=LEFT["town"].where(rng.random(400) < 0.05))
    right = RIGHT.assign(birthday=RIGHT["birthday"].where(rng.random(400) < 0.05))
    assert evaluate(link(left, right), TRUTH).f1 > 0.93


@pytest.mark.parametrize(
    ("folder", "least"),
    [
        *((f"cases/{name}", 0.97) for name in ("timestamps", "plates", "thousands", "headerless-table")),
        *((f"cases/{name}", 0.97) for name in ("invoices", "key-sku-run", "key-first-column")),
        *((f"cases/{name}", 0.95) for name in ("headerless", "latlon-one-column", "cyrillic-names-only")),
        *((f"cases/{name}", 0.9) for name in ("sequels-roman", "country-codes")),
        ("link/hebrew", 0.85),
        ("link/music", 0.98),
    ],
)
def test_tables_that_write_things_in_their_own_way(real_file, folder, least):
    left, right, truth = (real_file(f"{folder}/{name}.csv") for name in ("left", "right", "truth"))
    assert link(left, right, truth=truth).attrs["quality"].f1 > least
