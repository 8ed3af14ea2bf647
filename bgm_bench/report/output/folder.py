"""Puts a report's files in place."""

from pathlib import Path

from bgm_bench.support.locks import held
from bgm_bench.support.storage import clear_leftovers, written_whole

PAGE = "index.html"
_LISTING = ".files"  # What reports have written here. Files of the user's are left alone.


def replace_report(folder: Path, files: dict[str, bytes], lock: Path) -> None:
    """The page goes first and comes back last: where there is one, all other files belong to it."""
    with held(lock, "another process that is writing this report"):
        (folder / PAGE).unlink(missing_ok=True)
        clear_leftovers(folder)
        listing = folder / _LISTING
        written = listing.read_bytes().decode(errors="replace").split("\n") if listing.exists() else []
        stale = set(written) - files.keys()
        for path in list(folder.glob("*/*")):
            if path.relative_to(folder).as_posix() in stale:
                path.unlink()
        _write(listing, "\n".join(files).encode())
        for name in sorted(files, key=PAGE.__eq__):
            _write(folder / name, files[name])


def _write(path: Path, content: bytes) -> None:
    with written_whole(path) as temporary:
        temporary.write_bytes(content)
