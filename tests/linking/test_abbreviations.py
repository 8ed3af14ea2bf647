import logging
import re

import numpy as np
import pandas as pd
import pytest

from bgm_bench import link
from bgm_bench.linking.adapting import abbreviations, steps
from scripts.bench.made_up import invent_words
from scripts.bench.people import generate_people

FIRST, MIDDLE, LAST = invent_words(np.random.default_rng(0), 900, 3).reshape(3, -1)


@pytest.fixture
def spelled(monkeypatch):
    """Gives the texts of the right table's first column, and what was found."""
    seen = []

    def spelled_out(executor, parts):
        parts, found = abbreviations.spelled_out(executor, parts)
        texts = parts.take(parts.first_rows(parts.n_rows)).right[0].texts
        seen[:] = set(texts.to_pylist()), found
        raise InterruptedError

    def run(left, right):
        with pytest.raises(InterruptedError):
            link(pd.DataFrame(left), pd.DataFrame(right), id="", jobs=1)
        return seen

    monkeypatch.setattr(steps, "spelled_out", spelled_out)
    return run


@pytest.mark.parametrize("login", ["{0[0]}{1}", "{1}{0[0]}", "{0}{1[0]}"])
def test_logins_are_spelled_out_from_two_columns(spelled, login):
    logins = [f"{login.format(*name)}7@example.org" for name in zip(FIRST, LAST, strict=True)]
    texts, [found] = spelled({"first": FIRST, "last": LAST}, {"login": logins, "office": MIDDLE})
    assert len(texts & {f"{a} {b}7-example-org" for a, b in zip(FIRST, LAST, strict=True)}) > 280
    assert (found.side, found.column) == (1, "login")


@pytest.mark.parametrize("login", ["{0[0]}{1}", "{0}{1}", "{0}.{1}"])
def test_names_are_linked_to_nothing_but_email_addresses(caplog, login):
    caplog.set_level(logging.INFO, "bgm_bench")
    emails = [f"{login.format(*name)}7@example.org" for name in zip(FIRST, LAST, strict=True)]
    matches = link(pd.DataFrame({"first": FIRST, "last": LAST}), pd.DataFrame({"email": emails}), id="")
    assert (matches["left"] == matches["right"]).sum() > max(280, 0.97 * len(matches))
    said = re.search(r"On the right, took \d+ words in 'email' for short forms", caplog.text)
    assert bool(said) == (login == "{0[0]}{1}")


@pytest.mark.parametrize("acronym", ["{0[0]}{1[0]}{2[0]}", "{0[0]}o{1[0]}{2[0]}"])
def test_acronyms_may_leave_out_minor_words(spelled, acronym):
    words = list(zip(FIRST, MIDDLE, LAST, strict=True))[:150]
    names = ["{} of {} {}".format(*each) for each in words]
    texts, _ = spelled({"name": names}, {"body": [acronym.format(*each).upper() for each in words]})
    assert len(texts & set(names)) > 120


@pytest.mark.parametrize("part_rows", [65_536, 50])
def test_a_word_stays_if_it_is_too_ambiguous_or_the_other_table_has_it(spelled, monkeypatch, part_rows):
    monkeypatch.setattr("bgm_bench.linking.tables.parts.ONE_PART_ROWS", part_rows)
    names = [f"{a} {b}" for a, b in zip(FIRST, LAST, strict=True)]
    names += [f"{name} smith" for name in ("john", "jane", "jim", "joy", "ann", "amy")] + [
        "sue mart",
        "al smart",
    ]
    logins = [a[0] + b for a, b in zip(FIRST, LAST, strict=True)] + ["jsmith", "asmith", "smart"]
    texts, _ = spelled({"name": names}, {"login": logins})
    assert texts >= {"jsmith", "amy smith ann smith", "smart"}


def test_forms_that_meet_by_chance_are_left_alone(spelled):
    rng = np.random.default_rng(1)
    names = [f"{a} {b}" for a, b in zip(rng.choice(FIRST, 900), rng.choice(LAST, 900), strict=True)]
    strangers = [a[0] + b for a, b in zip(rng.choice(FIRST, 900), rng.choice(LAST, 900), strict=True)]
    assert spelled({"name": names}, {"login": strangers}) == [set(strangers), []]
    assert spelled(*generate_people(500)[:2])[1] == []
