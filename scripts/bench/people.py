"""Two generated tables of people, of any size, for timing and tests. No name in them is anybody's."""

import numpy as np
import pandas as pd

_SYLLABLES = np.array(
    [first + vowel + last for first in "bdfgklmnprstvz" for vowel in "aeiou" for last in ("", "n", "r", "l")],
    object,
)


def generate_people(
    size: int, overlap: float = 0.6, n_right: int | None = None, seed: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The left table, the right one with other column names and typing errors, and the truth."""
    rng, n_right = np.random.default_rng(seed), size if n_right is None else n_right
    n_matches = int(overlap * min(size, n_right))
    count = size + n_right - n_matches

    def words(variety: int, syllables: int) -> np.ndarray:
        """A few are common, and most are rare."""
        known = _SYLLABLES[rng.integers(len(_SYLLABLES), size=(variety, syllables))].sum(axis=1)
        return known[(variety * rng.random(count) ** 3).astype(int)]

    people = pd.DataFrame(
        {
            "name": words(5000, 2) + " " + words(100_000, 3),
            "street": rng.integers(1, 200, count).astype(str).astype(object)
            + " "
            + words(50_000, 2)
            + " road",
            "town": words(3000, 3),
            "born": (np.datetime64("1940-01-01") + rng.integers(25_000, size=count)).astype(str),
        }
    )
    left, right = people[:size].copy(), people[size - n_matches :].copy()
    for column in ("name", "street", "town"):
        faults, places = rng.random(n_right), rng.integers(1, 6, n_right)
        right[column] = [
            None
            if fault < 0.08
            else text[:at] + "x" * (fault < 0.2) + text[at + 1 :]
            if fault < 0.4
            else text
            for text, fault, at in zip(right[column], faults.tolist(), places.tolist(), strict=True)
        ]
    right.loc[rng.random(n_right) < 0.2, "born"] = None
    left.insert(0, "id", rng.permutation(size))
    right.insert(0, "id", rng.permutation(n_right) + size)
    truth = pd.DataFrame(
        {"left": left["id"].to_numpy()[size - n_matches :], "right": right["id"].to_numpy()[:n_matches]}
    )
    right = right.rename(columns={"name": "person", "street": "address", "born": "birthday"})
    return left.sort_values("id", ignore_index=True), right.sort_values("id", ignore_index=True), truth
