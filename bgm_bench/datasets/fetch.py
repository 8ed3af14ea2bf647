"""Gets one file from a URL or a folder, so that it is either whole and right, or absent."""

import hashlib
import logging
import re
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from urllib.parse import quote, urlsplit

import requests
from urllib3 import Retry
from urllib3.exceptions import InvalidHeader

from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.locks import held
from bgm_bench.support.progress import Progress, in_time

_CONNECT_SECONDS, _READ_SECONDS = 10, 30
_PAUSES = (1.0, 3.0)  # Seconds between attempts. One that gets further than any before starts them anew.
_PAUSES_WHEN_THROTTLED = (5.0, 15.0, 45.0, 60.0, 120.0)  # Rate limits count by the minute.
_LONGEST_PAUSE = 900
_SILENT_HOST_SECONDS = 300
_CHUNK_BYTES = 1 << 16

log = logging.getLogger(__name__)
# When each host was given up on, and why, so that its other files do not wait as long again.
_silent_hosts: dict[str, tuple[float, str]] = {}


class FetchError(BgmError):
    """Says in a few words why one file can't be had. Callers add the file's name and the remedy."""


class _PassingError(FetchError):
    """Another attempt may succeed."""


class _NoAnswerError(_PassingError):
    """The fault lies with the host, whatever the file."""


class _ThrottledError(_NoAnswerError):
    """The host asks for patience, and may say for how many seconds."""

    def __init__(self, message: str, seconds: float | None) -> None:
        super().__init__(message)
        self.seconds = seconds


def locate(url: str, origin: str | None, name: str = "") -> str | Path:
    """Where a file is to be had: at its own URL, or in the `--from` folder or base URL.

    There it goes by `name`, which may start with a folder, or else by the URL's last part.
    """
    if origin is None:
        return url
    name = name or url.rpartition("/")[2]
    if re.match(r"https?://", origin, re.IGNORECASE):
        return f"{origin.rstrip('/')}/{quote(name)}"
    folder = Path(origin).expanduser()
    if not folder.is_dir():
        raise UsageError(f"--from {origin}: no such folder. Give a folder, or a URL that starts with http.")
    return folder / name


def git_blob_sha1(path: Path) -> str:
    header = f"blob {path.stat().st_size}\0".encode()
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha1(header, usedforsecurity=False)).hexdigest()


def fetch(source: str | Path, target: Path, is_right: Callable[[Path], bool]) -> None:
    """Make `target` a copy of `source` that passes `is_right`, unless it is one already."""
    partial, lock = (target.with_name(f".{target.name}.{suffix}") for suffix in ("part", "lock"))
    if target.is_file() and not lock.exists() and is_right(target):
        return
    if isinstance(source, Path) and source.parent.resolve() == target.parent.resolve():
        raise FetchError(_wrong(source) if source.exists() else f"not in {source.parent}")
    with held(lock, f"another process that is fetching {target.name}"):
        if target.is_file():
            if is_right(target):
                return
            log.warning("%s is damaged, and is fetched again.", target)
        # A start left by an earlier run may itself be the fault, so it earns a second go from nothing.
        for _ in range(2 if partial.exists() else 1):
            if isinstance(source, Path):
                _copy(source, partial)
            else:
                _download(source, partial, target.name)
            if is_right(partial):
                partial.replace(target)
                return
            partial.unlink()
        raise FetchError(_wrong(source))


def _wrong(source: str | Path) -> str:
    return f"cut off or another file, at {source}"


def _copy(source: Path, partial: Path) -> None:
    if not source.is_file():
        raise FetchError(f"not in {source.parent}")
    try:
        reader = source.open("rb")
    except OSError as error:
        raise FetchError(f"unreadable in {source.parent} ({error.strerror})") from None
    with reader, partial.open("wb") as writer:
        shutil.copyfileobj(reader, writer)


def _download(url: str, partial: Path, description: str) -> None:
    host = _host(url)
    if host in _silent_hosts and time.monotonic() - _silent_hosts[host][0] < _SILENT_HOST_SECONDS:
        raise FetchError(_silent_hosts[host][1])
    failures, furthest = 0, _size(partial)
    while True:
        try:
            return _continue_download(url, partial, description)
        except _PassingError as error:
            if _size(partial) > furthest:
                failures, furthest = 0, _size(partial)
            if (pause := _pause_after(error, failures)) is None:
                if isinstance(error, _NoAnswerError):
                    _silent_hosts[host] = time.monotonic(), str(error)
                raise
            log.info("%s: %s. Trying again in %.0f s.", description, error, pause)
            time.sleep(pause)
            failures += 1


def _pause_after(error: _PassingError, failures: int) -> float | None:
    """None where it is time to give up."""
    if not isinstance(error, _ThrottledError):
        return _PAUSES[failures] if failures < len(_PAUSES) else None
    if failures >= len(_PAUSES_WHEN_THROTTLED) or (error.seconds or 0) > _LONGEST_PAUSE:
        return None
    return _PAUSES_WHEN_THROTTLED[failures] if error.seconds is None else error.seconds


def _continue_download(url: str, partial: Path, description: str) -> None:
    with _request(url, _size(partial)) as response:
        if response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE and _size(partial):
            return  # Nothing is left to send: whether that makes it whole is for the caller's check.
        _check_status(response, url)
        start = _size(partial) if response.status_code == HTTPStatus.PARTIAL_CONTENT else 0
        length = response.headers.get("Content-Length", "")
        total = start + int(length) if length.isdigit() else None
        with partial.open("ab" if start else "wb") as file, Progress(description, total, unit="B") as bar:
            bar.advance(start)
            try:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    bar.advance(file.write(chunk))
            except requests.RequestException:
                raise _PassingError(f"the transfer from {_host(url)} broke off") from None


def _request(url: str, start: int) -> requests.Response:
    # Uncompressed, or the bytes on disk would not be those that a range counts.
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
    try:
        return requests.get(url, headers=headers, stream=True, timeout=(_CONNECT_SECONDS, _READ_SECONDS))
    except requests.Timeout:
        raise _NoAnswerError(f"{_host(url)} did not answer in time") from None
    except requests.exceptions.SSLError:
        raise _NoAnswerError(f"no trusted connection to {_host(url)} (see REQUESTS_CA_BUNDLE)") from None
    except requests.ConnectionError:
        raise _NoAnswerError(f"no connection to {_host(url)}") from None
    except (requests.RequestException, ValueError) as error:
        raise FetchError(f"the URL does not work ({type(error).__name__})") from None


def _check_status(response: requests.Response, url: str) -> None:
    status = response.status_code
    if status in (HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT):
        return
    answer = f"{_host(url)} answered {status} {response.reason}"
    passing = status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.REQUEST_TIMEOUT
    seconds = None
    with suppress(InvalidHeader, KeyError):
        seconds = Retry().parse_retry_after(response.headers["Retry-After"])
        answer += f", and asks to wait {in_time(seconds)}"
    if status == HTTPStatus.TOO_MANY_REQUESTS or (passing and seconds is not None):
        raise _ThrottledError(answer, seconds)
    raise (_PassingError if passing else FetchError)(answer)


def _host(url: str) -> str:
    try:
        return urlsplit(url).netloc.rpartition("@")[2]
    except ValueError:
        raise UsageError(f"{url}: not a valid URL. Check the value of --from.") from None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
