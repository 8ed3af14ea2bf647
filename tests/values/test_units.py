from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench import link
from bgm_bench.values.quantities import Conversion
from bgm_bench.values.units import UNITS
from tests.values import references
from tests.values.reading import read, read_pair, read_tables

PIECES = ["0", "1", "25", "500", *".,  -/x^ж", "a", "g", "KG", "lb", "m", "cm", "Litres", "MiB"]


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=6).map("".join), max_size=40),
    st.sampled_from(["", ".", ","]),
)
def test_conversions_equal_their_reference(values, mark):
    targets = {"g": "kg", "lb": "kg", "m": "cm", "l": "ml"}
    bases = {symbol: unit.base for symbol, unit in UNITS.items()}
    conversion = Conversion(tuple(targets.items()), mark)
    cells = pa.array(["5", *values, "g"], pa.large_string())[1:-1]
    assert conversion.for_keys(cells).to_pylist() == [
        references.converted(each, bases, mark, True) for each in values
    ]
    assert conversion.for_search(cells).to_pylist() == [
        references.converted(each, targets, mark, False) for each in values
    ]


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (["500 g", "1100 g", "350g"], ["0.5 kg", "1.1 KG", "0.35 kilos"]),
        (["750 ml", "33 cl", "2 l"], ["0,75 l", "330 ml", "2000 millilitres"]),
        (["500 g", "750 ml", "2 m"], ["0.5kg", "0.75l", "200cm"]),
        (["1,500 g", "2,250 g", "250 g"], ["1.5 kg", "2.25 kg", "0.25 kg"]),
        (["1.500 g", "2.250 g", "250 g"], ["1,5 kg", "2,25 kg", "0,25 kg"]),
        (["10 in", "20 inches", "1 ft"], ["25.4 cm", "508 mm", "30.48 cm"]),
        (["1 lb", "2 lbs", "8 oz"], ["16 oz", "32 oz", "0.5 lb"]),
        (["1 TB", "2 TB", "500 GB"], ["1000 GB", "2000 GB", "0.5 TB"]),
        (["1 GB", "2 GB", "512 MB"], ["1024 MB", "2048 MB", "0.5 GB"]),
    ],
)
@pytest.mark.parametrize("form", ["{}", "Acme Best ({}), new", "Acme {}"])
def test_one_quantity_in_any_unit(left, right, form):
    left, right = read_pair(*([form.format(value) for value in values] for values in (left, right)))
    assert left.keys.tolist() == right.keys.tolist() and left.variety == 3
    assert left.texts == right.texts and left.guess == right.guess == ""
    np.testing.assert_array_equal(left.numbers, right.numbers)


@pytest.mark.parametrize(
    "values",
    [
        ["500 g", "500 ml", "500 mm", "500 kg"],
        ["5-10 kg", "5-10000 g", "1/2 kg", "1/2000 g"],
        ["10x20 cm", "10x200 mm", "5 m2", "5000 mm2"],
        ["1000 MB", "1024 MB", "1 GiB"],
        ["1 EUR", "100 cent", "1 USD"],
    ],
)
def test_quantities_that_differ(values):
    assert read(values).variety == read([f"Acme Best {value}" for value in values]).variety == len(values)


def test_a_column_of_sizes_is_searched_as_the_titles_are():
    left, right = read_tables(
        {"size": ["0.5 kg", "2 kg"]}, {"title": ["Oats 500 g", "Rice 2000g", "Salt 90 g"]}
    )
    assert left["size"].texts.to_pylist() == ["500g", "2000g"]
    assert right["title"].texts.to_pylist() == ["oats 500g", "rice 2000g", "salt 90g"]


def test_model_numbers_and_inches_are_searched_as_they_are():
    left, right = read_pair(["Lens KX-15M 50 mm", "Set 32 in 9 mm"], ["Lens KX 15M 5 cm", 'Set 32" 9 mm'])
    assert left.texts.to_pylist() == ["lens kx-15m 50mm", "set 32in 9mm"] and left.keys[0] == right.keys[0]


@pytest.mark.parametrize(("seed", "in_title"), list(product(range(2), (False, True))))
def test_products_that_differ_in_their_size_alone(seed, in_title):
    random = np.random.default_rng(seed)
    brands = list(map("".join, product(["Elm", "Nor", "Ash", "Dun", "Hart"], ["ford", "ley", "ton", "well"])))
    goods = [("Oats", "g", "kg"), ("Sea Salt", "g", "kg"), ("Milk", "ml", "l"), ("Apple Juice", "ml", "l")]
    rows = [
        (f"{brand} {good}", f"{size} {small}", f"{good} {brand}".upper(), f"{size / 1000:g} {large}")
        for brand, (good, small, large) in product(brands, goods)
        for size in random.choice([100, 200, 250, 400, 500, 750, 1000, 1500, 2000, 5000], 4, replace=False)
    ]
    tables = [pd.DataFrame([row[k : k + 2] for row in rows], columns=["name", "size"]) for k in (0, 2)]
    if in_title:
        tables = [pd.DataFrame({"name": table["name"] + " " + table["size"]}) for table in tables]
    left, right = (table.sample(frac=0.9, random_state=random) for table in tables)
    found = link(left, right)
    n_right = (found["left"] == found["right"]).sum()
    assert 2 * n_right / (len(found) + len(left.index.intersection(right.index))) >= 0.97
