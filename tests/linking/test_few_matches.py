"""Short lists, few hits and none, where look-alikes abound and the tables keep their columns differently."""

import logging
from itertools import product

import numpy as np
import pandas as pd
import pytest

from bgm_bench import evaluate, link


def words(rng, count):
    syllables = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
    return ["".join(parts) for parts in rng.choice(syllables, (count, 3))]


def people(count, seed):
    """With so few names that each has many namesakes, though no two agree in both."""
    rng = np.random.default_rng(seed)
    firsts, lasts, towns = (np.array(words(rng, size)) for size in (50, 100, 20))
    first, last = np.divmod(rng.choice(50 * 100, count, replace=False), 100)
    table = pd.DataFrame({"first": firsts[first], "last": lasts[last], "town": rng.choice(towns, count)})
    return table.assign(
        email=table["first"] + "." + table["last"] + "@" + rng.choice(["post.example", "mail.test"], count),
        code=rng.integers(10**11, 10**12, count).astype(str),
        stock=rng.integers(50, size=count),
    )


def short_and_long(n_short, n_long, n_shared, seed):
    everyone = people(n_short + n_long - n_shared, seed)
    short, long = everyone[:n_short], everyone[n_short - n_shared :].sample(frac=1, random_state=seed)
    shared = range(n_short - n_shared, n_short)
    return short, long, pd.DataFrame({"left": shared, "right": shared})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n_shared", [5, 30])
def test_a_surname_within_a_full_name_makes_no_namesake_a_match(n_shared, seed):
    short, long, truth = short_and_long(100, 2000, n_shared, seed)
    long = pd.DataFrame({"customer": long["last"] + ", " + long["first"], "city": long["town"]})
    matches = link(short[["first", "last", "town"]], long)
    assert evaluate(matches, truth).f1 > 0.9
    assert matches.attrs["expected_matches"] == pytest.approx(n_shared, abs=6)


@pytest.mark.parametrize("seed", range(3))
def test_a_look_up_with_few_hits_matches_just_those(seed):
    short, long, truth = short_and_long(100, 2000, 50, seed)
    matches = link(short[["email"]], long[["email"]], relation="one-to-many")
    assert evaluate(matches, truth).f1 > 0.9


@pytest.mark.parametrize("n_shared", [0, 30])
def test_codes_that_share_some_digits_by_chance_do_not_match(n_shared, caplog):
    caplog.set_level(logging.WARNING, "bgm_bench")
    short, long, truth = short_and_long(600, 1200, n_shared, 0)
    long = pd.DataFrame({"ean": "0" + long["code"], "title": long["first"] + " " + long["town"]})
    matches = link(short[["code", "stock"]], long)
    assert set(truth["left"]) <= set(matches["left"][matches["left"] == matches["right"]])
    assert len(matches) <= 1.5 * n_shared + 10
    assert ("may be unrelated" in caplog.text) == (not n_shared)
    assert "look-up" not in caplog.text


def test_a_slip_of_the_pen_is_nearer_than_a_namesake():
    short, long, truth = short_and_long(300, 300, 200, 0)
    names = long["first"] + " " + long["last"]
    swapped = names.str[:2] + names.str[3] + names.str[2] + names.str[4:]
    right = pd.DataFrame({"name": names.where(long["stock"] >= 10, swapped)})
    matches = link(pd.DataFrame({"name": short["first"] + " " + short["last"]}), right)
    assert evaluate(matches, truth).f1 > 0.97


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("n_short", "n_shared"), [(1, 1), (22, 2), (50, 5)])
def test_a_small_batch_finds_its_few_matches_in_a_master_list(n_short, n_shared, seed, caplog):
    short, long, truth = short_and_long(n_short, 2000, n_shared, seed)
    for relation in ("one-to-one", "one-to-many"):
        matches = link(short.drop(columns="email"), long.drop(columns="email"), relation=relation)
        assert evaluate(matches, truth).recall == 1 and len(matches) <= n_shared + 1
    assert "look-up" not in caplog.text


@pytest.mark.parametrize(("n_brands", "n_details"), [(3, 0), (3, 12), (9, 12)])
def test_a_catalogue_of_variants_is_looked_up_although_nothing_stands_out(n_brands, n_details):
    rng = np.random.default_rng(0)
    brands, extras = words(rng, n_brands), words(rng, 80)
    variants = product(brands, ["4", "5 mini", "5", "6"], ["16gb", "64gb"], ["black", "white"])
    catalog = pd.DataFrame({"name": [" ".join(variant) for variant in variants]})
    wanted = rng.integers(len(catalog), size=400)
    offers = [" ".join([name, *rng.choice(extras, rng.integers(2, 8))]) for name in catalog["name"][wanted]]
    offers = pd.DataFrame({"name": offers})
    for detail in words(rng, n_details):  # Variants share them, and few offers give them.
        catalog[detail] = np.repeat(rng.choice(words(rng, 4), len(catalog) // 4), 4)
        offers[detail] = np.where(rng.random(400) < 0.15, catalog[detail][wanted], "")
    matches = link(offers, catalog, relation="many-to-one")
    assert evaluate(matches, pd.DataFrame({"left": range(400), "right": wanted})).f1 > 0.75


def test_a_look_up_in_an_unrelated_list_keeps_few():
    columns, draws = (
        ["first", "last", "town", "code"],
        (short_and_long(80, 600, 0, seed) for seed in range(4)),
    )
    kept = [len(link(long[columns], short[columns], relation="many-to-one")) for short, long, _ in draws]
    assert np.mean(kept) < 12


@pytest.mark.parametrize("relation", ["many-to-one", "one-to-many"])
def test_a_date_is_matched_to_the_period_that_holds_it(relation):
    rng = np.random.default_rng(0)
    holders = people(150, 0)
    days = rng.integers(60, 400, (150, 4)).cumsum(axis=1).astype("M8[D]") + 18_000
    policies = pd.DataFrame(
        {
            "holder": np.repeat((holders["first"] + " " + holders["last"]).to_numpy(), 3),
            "start": days[:, :-1].ravel(),
            "end": days[:, 1:].ravel() - 1,
        }
    )
    wanted = rng.integers(len(policies), size=700)
    claims = policies.iloc[wanted].reset_index(drop=True)
    claims["date"] = (claims["start"] + (claims["end"] - claims["start"]) * rng.random(700)).dt.floor("D")
    step = 1 if relation == "many-to-one" else -1
    matches = link(*[claims[["holder", "date"]], policies][::step], relation=relation)
    assert evaluate(matches, list(zip(*[range(700), wanted][::step], strict=True))).f1 > 0.9


def test_the_summary_counts_the_records_without_a_match(caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    short, long, _ = short_and_long(100, 1200, 60, 0)
    assert len(link(short, long, precision=0.999)) == 60
    assert "Without a match: 40 of 100 records on the left, and 1,140 of 1,200 on the right." in caplog.text


def test_an_abbreviated_list_is_matched_in_a_table_of_families(real_file):
    left, right, truth = (
        pd.read_csv(real_file(f"names/legislature/{name}.csv")) for name in ("left", "right", "truth")
    )
    name = right.columns[-1]
    right[name] = right[name].str.replace(r"(\w{4})\w+", r"\1", regex=True)
    assert evaluate(link(left, right), truth).f1 > 0.55
