"""Generated tables of people, of any size, for timing and tests. No name in them is anybody's."""

import numpy as np
import pandas as pd

from scripts.bench.made_up import Tables, draw_skewed, invent_words, with_ids


def generate_people(size: int, overlap: float = 0.6, n_right: int | None = None, seed: int = 0) -> Tables:
    """The left table, the right one with other column names and typing errors, and the truth."""
    rng, n_right = np.random.default_rng(seed), size if n_right is None else n_right
    n_matches = int(overlap * min(size, n_right))
    count = size + n_right - n_matches

    def words(variety: int, syllables: int) -> np.ndarray:
        return draw_skewed(rng, invent_words(rng, variety, syllables), count)

    house_numbers = np.arange(200).astype(str).astype(object)
    days = (np.datetime64("1940-01-01") + np.arange(25_000)).astype(str).astype(object)
    # Column by column, so that the Python strings of only one are held at a time.
    people = pd.DataFrame({"name": words(5000, 2) + " " + words(100_000, 3)})
    people["street"] = house_numbers[rng.integers(1, 200, count)] + " " + words(50_000, 2) + " road"
    people["town"] = words(3000, 3)
    people["born"] = days[rng.integers(len(days), size=count)]

    left, right = people[:size].copy(), _with_errors(rng, people[size - n_matches :])
    right = right.rename(columns={"name": "person", "street": "address", "born": "birthday"})
    return with_ids(rng, left, right, n_matches)


def generate_duplicates(
    size: int, records_per_person: float = 1.5, seed: int = 0
) -> tuple[pd.DataFrame, ...]:
    """One table, in which each further record of a person has typing errors, and each record's cluster."""
    rng, n_people = np.random.default_rng(seed), round(size / records_per_person)
    people = generate_people(n_people, n_right=0, seed=seed)[0].drop(columns="id")
    clusters = np.append(np.arange(n_people), rng.integers(n_people, size=size - n_people))
    table = pd.concat([people, _with_errors(rng, people.iloc[clusters[n_people:]])], ignore_index=True)
    order = rng.permutation(size)
    table = table.iloc[order].reset_index(drop=True).reset_index(names="id")
    return table, pd.DataFrame({"id": table["id"], "cluster": clusters[order]})


def _with_errors(rng: np.random.Generator, people: pd.DataFrame) -> pd.DataFrame:
    people = people.copy()
    for column in ("name", "street", "town"):
        faults, places = rng.random(len(people)), rng.integers(1, 6, len(people))
        people[column] = list(map(_mistyped, people[column].tolist(), faults.tolist(), places.tolist()))
    people.loc[rng.random(len(people)) < 0.2, "born"] = None
    return people


def _mistyped(text: str, fault: float, at: int) -> str | None:
    """`fault` is a draw from 0 to 1. It loses the text, replaces a letter, drops one, or does nothing."""
    if fault < 0.08:
        return None
    if fault < 0.2:
        return text[:at] + "x" + text[at + 1 :]
    if fault < 0.4:
        return text[:at] + text[at + 1 :]
    return text
