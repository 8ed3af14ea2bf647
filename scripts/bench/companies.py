"""Two generated lists of company names, for timing: one column, and little to go by. All are made up."""

from string import ascii_lowercase

import numpy as np
import pandas as pd

from scripts.bench.made_up import Tables, draw_skewed, invent_words, join_parts, with_ids

# In full, and abbreviated.
_TRADES = np.array(
    [
        ("Services", "Svcs"),
        ("Holdings", "Hldgs"),
        ("International", "Intl"),
        ("Manufacturing", "Mfg"),
        ("Engineering", "Eng."),
        ("Technologies", "Tech"),
        ("Management", "Mgmt"),
        ("Construction", "Constr."),
        ("Associates", "Assoc."),
        ("Laboratories", "Labs"),
        ("Brothers", "Bros."),
        ("and Sons", "& Sons"),
        ("Transport", "Transp."),
        ("Investments", "Inv."),
        ("Properties", "Props"),
        ("Pharmaceuticals", "Pharma"),
    ],
    object,
)
_LEGAL_FORMS = np.array(
    [
        ("Limited", "Ltd"),
        ("Incorporated", "Inc."),
        ("Corporation", "Corp."),
        ("Company", "Co."),
        ("LLC", "L.L.C."),
        ("Public Limited Company", "plc"),
    ],
    object,
)


def generate_companies(size: int, overlap: float = 0.5, n_right: int | None = None, seed: int = 0) -> Tables:
    """The names in full; with typing errors, abbreviations and dropped legal forms; and the truth."""
    rng, n_right = np.random.default_rng(seed), size if n_right is None else n_right
    n_matches = int(overlap * min(size, n_right))
    companies = _companies(rng, size + n_right - n_matches)
    on_left, on_right = companies[:size], companies[size - n_matches :]
    in_full = [on_left["name"], _TRADES[on_left["trade"], 0], _LEGAL_FORMS[on_left["form"], 0]]
    trades = _TRADES[on_right["trade"], rng.binomial(1, 0.4, n_right)]
    forms = _LEGAL_FORMS[on_right["form"], rng.binomial(1, 0.6, n_right)]
    as_typed = [
        _with_typing_errors(rng, on_right["name"]),
        np.where(rng.random(n_right) < 0.1, "", trades),
        np.where(rng.random(n_right) < 0.4, "", forms),
    ]
    left = pd.DataFrame({"name": join_parts(np.column_stack(in_full))})
    right = pd.DataFrame({"company": join_parts(np.column_stack(as_typed))})
    return with_ids(rng, left, right, n_matches)


def _companies(rng: np.random.Generator, count: int) -> pd.DataFrame:
    """Many share a word, and some their whole name, but no two both their name and their trade."""
    drawn = 2 * count + 10  # To spare for the repeated ones.
    first = draw_skewed(rng, invent_words(rng, 200_000, 3), drawn)
    second = draw_skewed(rng, invent_words(rng, 20_000, 2), drawn)
    companies = pd.DataFrame(
        {
            "name": pd.Series(np.where(rng.random(drawn) < 0.7, first + " " + second, first)).str.title(),
            "trade": draw_skewed(rng, np.arange(len(_TRADES)), drawn),
            "form": draw_skewed(rng, np.arange(len(_LEGAL_FORMS)), drawn),
        }
    )
    return companies.drop_duplicates(["name", "trade"]).sample(count, random_state=rng)


def _with_typing_errors(rng: np.random.Generator, names: pd.Series) -> np.ndarray:
    typed = names.to_numpy(object, copy=True)
    for row in np.flatnonzero(rng.random(len(typed)) < 0.35):
        name, letter = typed[row], ascii_lowercase[rng.integers(26)]
        at = rng.integers(1, len(name) - 1)
        meant, following = name[at : at + 2]
        # A letter is dropped, replaced, added, or swapped with the next.
        slips = (following, letter + following, meant + letter + following, following + meant)
        typed[row] = name[:at] + slips[rng.integers(len(slips))] + name[at + 2 :]
    return typed
