"""Whether the extra `semantic` is installed, and the command that installs it."""

import json
import platform
import shlex
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from urllib.parse import urlsplit
from urllib.request import url2pathname

_HAS_FASTTEXT_WHEELS = sys.platform == "linux" and platform.machine() == "x86_64"


def missing_extra(*modules: str) -> str | None:
    """Sentences that say how to get the modules, or None where all are there."""
    if "fasttext" in modules and not find_spec("fasttext") and not _HAS_FASTTEXT_WHEELS:
        return (
            "fastText is not installed, and on this system it needs a C++ compiler (macOS: xcode-select "
            "--install; Debian and Ubuntu: apt install g++ python3-dev; Windows: the Visual Studio Build "
            f"Tools). Then run: {_pip('install', 'fasttext')}"
        )
    if not all(map(find_spec, modules)):
        return f"The extra 'semantic' is not installed. Run: {_install_command()}"
    if "fasttext" in modules and _is_installed("fasttext-community"):
        uninstall = _pip("uninstall", "fasttext-community", "fasttext", "fasttext-numpy2")
        return (
            "fasttext-community normalises word vectors, which changes every similarity. "
            f"Run: {uninstall} && {_install_command()}"
        )
    return None


@cache
def _is_installed(distribution: str) -> bool:
    return any(metadata.distributions(name=distribution))


@cache
def _install_command() -> str:
    # The installer noted which clone the package came from.
    with suppress(metadata.PackageNotFoundError, KeyError):
        source = json.loads(metadata.distribution("bgm-bench").read_text("direct_url.json") or "{}")
        editable = ["-e"] if source["dir_info"].get("editable") else []
        return _pip("install", *editable, f"{url2pathname(urlsplit(source['url']).path)}[semantic]")
    return f"{_pip('install', '.[semantic]')} (in the clone)"


def _pip(*arguments: str) -> str:
    return shlex.join([sys.executable, "-m", "pip", *arguments])
