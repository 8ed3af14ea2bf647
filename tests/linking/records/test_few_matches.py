"""Short lists, few hits and none, where look-alikes abound and the tables keep their columns differently."""

import logging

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
    assert len(matches) <= n_shared + 10
    assert ("may be unrelated" in caplog.text) == (not n_shared)
    assert "look-up" not in caplog.text


def test_a_slip_of_the_pen_is_nearer_than_a_namesake():
    short, long, truth = short_and_long(300, 300, 200, 0)
    names = long["first"] + " " + long["last"]
    swapped = names.str[:2] + names.str[3] + names.str[2] + names.str[4:]
    right = pd.DataFrame({"name": names.where(long["stock"] >= 10, swapped)})
    matches = link(pd.DataFrame({"name": short["first"] + " " + short["last"]}), right)
    assert evaluate(matches, truth).f1 > 0.97
