import logging

import numpy as np
import pandas as pd
import pytest

from bgm_bench import evaluate, link
from scripts.bench.people import generate_people

RANDOM = np.random.default_rng(0)
# Each customer has five orders that nothing but their numbers tell apart.
ORDERS = pd.DataFrame(
    {
        "customer": np.repeat(generate_people(60)[0]["name"].to_numpy(), 5),
        "number": RANDOM.permutation(300) + 2001,
    }
)
TRUTH = pd.DataFrame({"left": range(200), "right": range(200)})


@pytest.fixture(autouse=True)
def _with_the_summary(caplog):
    caplog.set_level(logging.INFO, "bgm_bench")


@pytest.mark.parametrize("written", ["{}", "INV-{}", "Payment for INV-{}, thanks"])
def test_consecutive_numbers_that_both_tables_have_are_a_key(caplog, written):
    left = ORDERS.assign(number=ORDERS["number"].map(("{}" if written == "{}" else "INV-{}").format))
    right = pd.DataFrame({"payer": ORDERS["customer"], "memo": ORDERS["number"].map(written.format)})[:200]
    assert evaluate(link(left, right, id=""), TRUTH).f1 > 0.99
    assert "Used 'number' and 'memo' as a shared key" in caplog.text


def test_so_is_the_id_unless_it_is_excluded(caplog):
    left = ORDERS.rename(columns={"number": "id"})
    truth = pd.DataFrame({"left": left["id"], "right": left["id"]})[:200]
    assert evaluate(link(left, left[:200].iloc[::-1]), truth).f1 > 0.99
    assert "Used 'id' as a shared key" in caplog.text
    assert evaluate(link(left, left[:200].iloc[::-1], exclude="id"), truth).f1 < 0.1


@pytest.mark.parametrize(("left_first", "right_first"), [(0, 0), (1, 1), (0, 1), (1001, 1001)])
def test_files_that_are_merely_sorted_alike_gain_nothing_from_their_counters(caplog, left_first, right_first):
    left, right = (
        ORDERS[["customer"]].assign(line=np.arange(300) + first) for first in (left_first, right_first)
    )
    assert link(left, right, id="").equals(link(left[["customer"]], right[["customer"]], id=""))
    assert "line (it numbers the rows)" in caplog.text and "shared key" not in caplog.text


def test_ids_that_overlap_by_chance_are_no_key(caplog):
    left, right, _ = generate_people(300)
    link(left, right.assign(id=RANDOM.permutation(300)))
    assert "shared key" not in caplog.text


@pytest.mark.parametrize("naming", [{"pair": {"id": "id"}}, {"columns": ["id", "customer"]}])
def test_a_counter_that_the_user_names_is_used(naming):
    left = ORDERS[["customer"]].assign(id=range(300))
    matches = link(left, left[:200], **naming)
    assert ("id", "id") in matches.attrs["compared"] and evaluate(matches, TRUTH).f1 > 0.99
