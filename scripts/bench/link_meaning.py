"""What `--meaning` adds to `bgm link`, and what it costs."""

import os
import tempfile
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from bgm_bench.linking.meaning.model import ready_model
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.embedder import Embedder
from scripts.bench.common import Rows
from scripts.bench.link_runs import FIGURES, figures, generated, run_bgm, warm_up
from scripts.bench.link_sets import REAL, REFERENCE, LinkSet, as_frame, whole_sets
from scripts.bench.plain_recipe import plain_recipe, texts_of

_WORDED = {
    *("anatomy", "college_teams", "content_categories", "countries"),
    *("industries_sic_naics", "jobs_onet_esco", "occupations_spanish"),
}
_MOST_ROWS = 12_500  # Of both tables. The three others would take another half hour.
_SIZES = ((2000, 0.6), (100_000, 0.95))  # People a side, and the share of them that match.


def link_meaning(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """F1 by spelling and with --meaning, on real tables of up to 12,500 rows. A star marks those kept out.

    On the differently worded ones, the plain recipe and LinkTransformer get the same model. The latter has no
    threshold of its own, so it gets the best one, chosen with the truth.
    """
    model = ready_model(None)
    yield "tables", "spelling", "meaning", "difference", "weight", "recipe", "LinkTransformer"
    for tables in whole_sets(workdir, config, more, every=True):
        if tables.group not in (REAL, REFERENCE, "names", "wording") or tables.n_rows > _MOST_ROWS:
            continue
        matches = tables.link(meaning=True)
        without, with_meaning = tables.score(tables.link()).f1, tables.score(matches).f1
        peers = ["", ""]
        if tables.name in _WORDED:
            peers[0] = f"{tables.score(plain_recipe(tables, Embedder(model))).f1:.3f}"
            peers[1] = (
                f"{_linktransformer(tables, model.location):.3f}" if find_spec("linktransformer") else ""
            )
        weight = sum(matches.attrs.get("meaning", {}).values())
        yield (
            tables.label,
            f"{without:.3f}",
            f"{with_meaning:.3f}",
            f"{with_meaning - without:+.3f}",
            f"{weight:.0%}",
            *peers,
        )


def _linktransformer(tables: LinkSet, model: Path) -> float:
    import linktransformer

    left, right = (
        pd.DataFrame({side: as_frame(table)["id"], "text": texts_of(as_frame(table))})
        for side, table in (("left", tables.left), ("right", tables.right))
    )
    pairs = linktransformer.merge(left, right, on="text", model=str(model)).sort_values(
        "score", ascending=False
    )
    if tables.relation == "one-to-one":
        pairs = pairs.drop_duplicates("right")
    return max(tables.score(pairs[pairs["score"] >= step / 50]).f1 for step in range(50))


def link_meaning_time(workdir: Workdir) -> Rows:
    """Generated people: by spelling, with --meaning and an empty cache of vectors, and with that again."""
    model = ready_model(None).location
    warm_up(workdir, "people", run_bgm)
    yield "people a side", "matching", "run", *FIGURES, "distinct texts", "embedded"
    for size, overlap in _SIZES:
        with (
            generated(workdir, "people", size, size, overlap=overlap) as files,
            tempfile.TemporaryDirectory(dir=workdir.data) as cache,
            patch.dict(os.environ, BGM_CACHE=cache),
        ):
            columns = (cells for file in files[:2] for _, cells in pd.read_parquet(file).iloc[:, 1:4].items())
            n_texts = pd.concat(columns).nunique()
            for run, options in (
                ("spelling", ()),
                ("meaning", ("--model", model)),
                ("again", ("--model", model)),
            ):
                usage = run_bgm(files, options)
                n_embedded = sum(
                    len(pd.read_parquet(file, columns=["text_digest"]))
                    for file in Path(cache).rglob("*.parquet")
                )
                yield (
                    f"{size:,}",
                    f"{overlap:.0%}",
                    run,
                    *figures(usage, files),
                    f"{n_texts:,}",
                    f"{n_embedded:,}",
                )
