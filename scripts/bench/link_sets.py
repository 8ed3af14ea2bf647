"""The pairs of tables on which `bgm link` is measured, and how a result is scored.

Half of each group of real sets is kept out of every choice of method or constant, and is reported apart.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import bgm_bench
from bgm_bench.settings.workdir import Workdir

# Each group was sorted by the SHA-256 of the names, with related sets as one, and every second one taken.
KEPT_OUT = {
    *("D1", "D5", "D6", "D7", "D10"),
    *("hebrew", "museums", "music", "payments", "phones", "places", "tariffs"),
    *("artificialsatellite", "award", "basketballteam", "device", "drug", "footballmatch", "givenname"),
    *("soccerclubseason", "soccertournament", "televisionstation", "tournament"),
    *("anatomy", "industries_sic_naics", "jobs_onet_esco", "occupations_spanish"),
    *("airports", "carcinogens", "chemicals", "countries", "emoji", "glyphs", "stations", "stocks"),
    "subdivisions",
    *("affiliations", "cora", "citations_cytology_screening", "citations_diabetes"),
    *("citations_haematology", "citations_stroke"),
}
THINNED = ("D2", "D4", "hospitals", "museums", "music", "parties", "payments", "people", "places", "seasons")
SHARES_LEFT, SEEDS = (0.1, 0.03), (0, 1, 2)
PAPER, LARGE, REAL, MADE_UP = "the paper's", "the paper's largest", "real", "made up"
REFERENCE = "reference"


@dataclass(frozen=True)
class LinkSet:
    name: str
    group: str
    left: pd.DataFrame | Path
    right: pd.DataFrame | Path
    truth: pd.DataFrame
    labelled: pd.DataFrame | None = None  # Where the truth is partial: the pairs that have an answer.
    given_relation: str | None = None

    @property
    def is_kept_out(self) -> bool:
        return self.name in KEPT_OUT

    @property
    def label(self) -> str:
        return f"{self.group}: {self.name}{' *' * self.is_kept_out}"

    @property
    def n_rows(self) -> int:
        return len(as_frame(self.left)) + len(as_frame(self.right))

    @property
    def relation(self) -> str:
        """What a user would know of the tables."""
        if self.given_relation:
            return self.given_relation
        return "many-to-one" if self.truth["right"].duplicated().mean() > 0.1 else "one-to-one"

    def link(self, **options: object) -> pd.DataFrame:
        return bgm_bench.link(self.left, self.right, relation=self.relation, **options)

    def score(self, matches: pd.DataFrame) -> bgm_bench.Quality:
        found, true = pairs_in(matches), pairs_in(self.truth)
        if self.labelled is not None:
            found &= pairs_in(self.labelled)
        return bgm_bench.Quality(len(found), len(found & true), len(true))


def pairs_in(frame: pd.DataFrame) -> set[tuple[str, str]]:
    return set(zip(frame["left"].astype(str), frame["right"].astype(str), strict=True))


def whole_sets(
    workdir: Workdir, config: str, tables: Path | None, *, every: bool = False
) -> Iterator[LinkSet]:
    """D1 to D8, and link/ and cases/ of `tables`. `every` adds its other groups, and any reference tables."""
    logging.getLogger("bgm_bench").setLevel(logging.WARNING)
    yield from _datasets(workdir, config, range(1, 9), PAPER)
    if tables:
        yield from _sets_in(tables / "link", REAL)
        yield from _sets_in(tables / "cases", MADE_UP)
    if tables and every:
        for group in ("names", "wording", "everyday"):
            yield from _sets_in(tables / group, group)
    if every:
        yield from _sets_in(reference_folder(workdir), REFERENCE)


def reference_folder(workdir: Workdir) -> Path:
    return workdir.root / "reference-tables"


def _sets_in(folder: Path, group: str) -> Iterator[LinkSet]:
    """Each folder in it that has left.csv, right.csv and truth.csv."""
    for truth in sorted(folder.glob("*/truth.csv")):
        left, right, labelled = (truth.with_name(f"{name}.csv") for name in ("left", "right", "labelled"))
        answered = as_frame(labelled) if labelled.exists() else None
        named = truth.with_name("relation")
        relation = named.read_text().strip() if named.exists() else None
        yield LinkSet(truth.parent.name, group, left, right, as_frame(truth), answered, relation)


def large_sets(workdir: Workdir, config: str) -> Iterator[LinkSet]:
    """D9 and D10, where the work directory has them. `bgm link` samples them, and uses its cascade on D10."""
    return _datasets(workdir, config, range(9, 11), LARGE)


def _datasets(workdir: Workdir, config: str, numbers: range, group: str) -> Iterator[LinkSet]:
    for name in (f"D{n}" for n in numbers if workdir.dataset(f"D{n}").exists()):
        yield renumbered(LinkSet(name, group, *bgm_bench.load_dataset(name, config, workdir=workdir.root)))


def as_frame(table: pd.DataFrame | Path) -> pd.DataFrame:
    return pd.read_csv(table, dtype=str, keep_default_na=False) if isinstance(table, Path) else table


def renumbered(tables: LinkSet, seed: int = 0) -> LinkSet:
    """Shuffled and with new ids, so that neither says anything about the matches."""
    random, sides, truth = np.random.default_rng(seed), {}, {}
    for side in ("left", "right"):
        table = as_frame(getattr(tables, side)).sample(frac=1, random_state=random, ignore_index=True)
        new_ids = pd.Series(table.index, table["id"].astype(str))
        sides[side], truth[side] = table.assign(id=table.index), tables.truth[side].astype(str).map(new_ids)
    return replace(tables, **sides, truth=pd.DataFrame(truth))


def thinned(tables: LinkSet, share: float, seed: int) -> LinkSet:
    """Keep a share of the true pairs. Of every other, delete the left or the right record at random."""
    random = np.random.default_rng(seed)
    truth = tables.truth.sample(frac=1, random_state=random)
    count = round(share * len(truth))
    kept, broken = truth[:count], truth[count:]
    loses_left = random.random(len(broken)) < 0.5
    sides = {}
    for side, deleted in (("left", broken[loses_left]), ("right", broken[~loses_left])):
        table = as_frame(getattr(tables, side))
        sides[side] = table[~table["id"].isin(deleted[side]) | table["id"].isin(kept[side])]
    return renumbered(replace(tables, **sides, truth=kept, group=f"{share:.0%} left"), seed)


def thinned_sets(whole: list[LinkSet]) -> Iterator[LinkSet]:
    for tables in whole:
        if tables.name in THINNED:
            yield from (thinned(tables, share, seed) for share in SHARES_LEFT for seed in SEEDS)
            yield thinned(tables, 0, SEEDS[0])
