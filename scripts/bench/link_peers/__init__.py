"""`bgm link` beside other libraries, none of which is a dependency.

Each is set up as its manual suggests for the kind of data. No truth had a part in a set-up, and a peer gets
none. It returns scored pairs, or None for tables that it is not made for.
"""

import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from importlib.metadata import version
from importlib.util import find_spec
from io import StringIO
from pathlib import Path

import pandas as pd

from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows
from scripts.bench.link_peers import by_text
from scripts.bench.link_peers.given import Given, given_of
from scripts.bench.link_sets import PAPER, REAL, SEEDS, SHARES_LEFT, THINNED, LinkSet, thinned, whole_sets
from scripts.bench.plain_recipe import plain_recipe

Peer = Callable[[Given], pd.DataFrame | None]
_PATIENCE = 180  # CPU seconds for a peer on one pair of tables.


def _splink(tables: Given) -> pd.DataFrame | None:
    from scripts.bench.link_peers.splink_training import link_by_model  # It imports Splink.

    return link_by_model(tables)


PEERS: dict[str, Peer] = {
    "splink": _splink,
    "skrub": by_text.skrub,
    "string_grouper": by_text.string_grouper,
    "pyjedai": by_text.pyjedai,
}


def link_peers(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """F1 without labels. A star marks the sets kept out of all choices, a dash those a peer is not for."""
    installed = {name: peer for name, peer in PEERS.items() if find_spec(name)}
    missing = [name for name in PEERS if name not in installed]
    if missing:
        print(f"Not measured: .venv/bin/pip install {' '.join(missing)}", file=sys.stderr)
    whole = [tables for tables in whole_sets(workdir, config, more) if tables.group in (PAPER, REAL)]
    whole.sort(key=lambda tables: tables.is_kept_out)
    few_matches = [thinned(tables, SHARES_LEFT[0], SEEDS[0]) for tables in whole if tables.name in THINNED]
    yield "tables", "bgm link", "plain recipe", *(f"{name} {version(name)}" for name in installed)
    for tables in (*whole, *few_matches):
        yield (
            tables.label,
            f"{tables.score(tables.link()).f1:.3f}",
            f"{tables.score(plain_recipe(tables)).f1:.3f}",
            *(_measure(peer, tables) for peer in installed.values()),
        )


def _measure(peer: Peer, tables: LinkSet) -> str:
    given = given_of(tables)  # While a relative path still leads to them.
    try:
        with _contained():
            pairs = peer(given)
    except TimeoutError:
        return f"over {_PATIENCE} s"
    except Exception as error:  # Whatever a peer raises is its result.
        return f"failed ({type(error).__name__})"
    if pairs is None:
        return "-"
    return f"{tables.score(_best_per_record(pairs, tables.relation)).f1:.3f}"


def _best_per_record(pairs: pd.DataFrame, relation: str) -> pd.DataFrame:
    """What a user does who knows as much of the tables as `bgm link` is told."""
    best = pairs.sort_values(["score", "left", "right"], ascending=False).drop_duplicates("left")
    return best.drop_duplicates("right") if relation == "one-to-one" else best


@contextmanager
def _contained() -> Iterator[None]:
    """Silent, limited in time, and in a folder of its own, since pyJedAI writes to the current one."""

    def give_up(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, _PATIENCE)
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            chdir(folder),
            redirect_stdout(StringIO()),
            redirect_stderr(StringIO()),
        ):
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
