"""Small exports of other programs, each with a trap. In those of 60 rows, a5 or 5 matches b5."""

import logging
from pathlib import Path

import pytest

from bgm_bench import BgmError, link
from tests.readers.reading import read

EXPORTS = Path(__file__).with_name("inputs") / "exports"


@pytest.mark.parametrize(
    ("left", "right", "same"),
    [
        ("before_1900.xlsx", "before_1900.csv", "born"),
        ("int96.parquet", "until.csv", "until"),
        ("until_9999.xls", "until.csv", "until"),
        ("computed_prices.xlsx", "prices.csv", "price"),
        ("error_cells.xlsx", "births.csv", "born"),
        ("decimal_ids.parquet", "names.csv", "name"),
        ("epoch_births.json", "births.csv", "born"),
        ("period_days.parquet", "days.csv", "day"),
        ("zoned_days.parquet", "days.csv", "day"),
        ("struct.parquet", "struct.jsonl", ["address.street", "address.city", "address.zip"]),
        ("negative_durations.xlsx", "balances.csv", "balance"),
        ("phones_trunk.csv", "phones_e164.csv", "phone"),
        ("phones_two_groups.csv", "phones_digits.csv", "phone"),
        ("oeste.csv", "places.csv", "place"),
    ],
)
def test_all_records_match_in_the_column_with_the_trap(caplog, left, right, same):
    caplog.set_level(logging.WARNING, "bgm_bench")
    found = link(EXPORTS / left, EXPORTS / right, same=same, jobs=1)
    pairs = {(one.lstrip("a"), other) for one, other in zip(found["left"], found["right"], strict=True)}
    assert pairs == {(str(k), f"b{k}") for k in range(60)}
    assert "column '" not in caplog.text


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("padded_ids.ods", "id", ["INV-0998", "INV-0999", "INV-1000", "INV-1001"]),
        ("delta_added_column", "city", [None, None, "Oslo"]),
        ("delta_multipart_checkpoint", "id", ["b", "c"]),
        ("concatenated.json", "name", ["x", "y"]),
    ],
)
def test_values(name, column, values):
    assert read(EXPORTS / name)[column] == values


def test_a_delta_table_with_an_unknown_feature_is_refused():
    with pytest.raises(BgmError, match="someFutureFeature"):
        read(EXPORTS / "delta_unknown_feature")
