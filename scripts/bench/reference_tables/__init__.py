"""Real pairs of tables that anyone can rebuild, from the reference data in packages on PyPI.

Two sources describe the same things and share a code. The code gives the truth, and is then removed.
"""

import os

import click

from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows
from scripts.bench.link_sets import REFERENCE, LinkSet, as_frame, reference_folder, renumbered, thinned
from scripts.bench.reference_tables import places, science, trade, writing
from scripts.bench.reference_tables.packages import REQUIREMENTS, Sides, missing_packages

SOURCES = {
    "airports": places.airports,
    "carcinogens": science.carcinogens,
    "chemicals": science.chemicals,
    "cities": places.cities,
    "countries": places.countries,
    "currencies": trade.currencies,
    "diagnoses": science.diagnoses,
    "emoji": writing.emoji,
    "glyphs": writing.glyphs,
    "languages": writing.languages,
    "merchants": trade.merchants,
    "projections": places.projections,
    "stations": places.stations,
    "stocks": trade.stocks,
    "subdivisions": places.subdivisions,
}
# Most sets keep only the left records that have a partner. These then lose partners, for a lower overlap.
_SHARE_OF_PAIRS = {"chemicals": 0.25, "languages": 0.5, "projections": 0.5}


def reference_tables(workdir: Workdir) -> Rows:
    """Writes the sets into reference-tables/, where `link` finds them. A star marks those kept out."""
    if missing := missing_packages():
        raise click.ClickException(
            f"The reference tables need {', '.join(missing)}.\n"
            f"Install them: .venv/bin/pip install --no-deps -r {os.path.relpath(REQUIREMENTS)}"
        )
    yield "tables", "left", "right", "true pairs", "columns", "relation"
    for name, source in SOURCES.items():
        tables = _without_codes(name, source())
        if name in _SHARE_OF_PAIRS:
            tables = thinned(tables, _SHARE_OF_PAIRS[name], seed=0)
        left, right = as_frame(tables.left), as_frame(tables.right)
        folder = reference_folder(workdir) / name
        folder.mkdir(parents=True, exist_ok=True)
        for file, table in (("left", left), ("right", right), ("truth", tables.truth)):
            table.to_csv(folder / f"{file}.csv", index=False)
        yield (
            f"{name}{' *' if tables.is_kept_out else ''}",
            *(f"{len(table):,}" for table in (left, right, tables.truth)),
            f"{left.shape[1] - 1} and {right.shape[1] - 1}",
            tables.relation,
        )


def _without_codes(name: str, sides: Sides) -> LinkSet:
    left, right = (table.reset_index(drop=True).reset_index(names="id") for table in sides)
    pairs = left.merge(right, on="code", suffixes=("_left", "_right"), validate="many_to_one")
    truth = pairs[["id_left", "id_right"]].set_axis(["left", "right"], axis="columns")
    return renumbered(LinkSet(name, REFERENCE, left.drop(columns="code"), right.drop(columns="code"), truth))
