"""Users' own algorithms: functions from a graph and a threshold to pairs."""

import hashlib
import importlib
import inspect
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import lru_cache
from importlib.metadata import entry_points
from pathlib import Path
from traceback import extract_tb
from types import ModuleType
from typing import Any

import numpy as np

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import NOBODY, Pairs, cut_of
from bgm_bench.support.errors import BgmError, did_you_mean
from bgm_bench.support.storage import file_digest, fingerprint

ENTRY_POINT_GROUP = "bgm_bench.algorithms"


def installed_plugins() -> dict[str, str]:
    return _entry_points(tuple(sys.path))


@lru_cache(maxsize=1)
def _entry_points(_search_path: tuple[str, ...]) -> dict[str, str]:
    """Remembered, since reading every package's metadata takes longer than most matches."""
    return {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}


class Plugin:
    """`unchecked` is the user's own function, which is what gets timed. A call also checks the pairs."""

    def __init__(self, name: str, unchecked: Callable[[Graph, float], Any]) -> None:
        self._name, self._function = name, unchecked

    def unchecked(self, graph: Graph, threshold: float) -> Any:
        try:
            with redirect_stdout(sys.stderr):  # Standard output is for results.
                output = self._function(graph, threshold)
                # A generator does its work only when it is read.
                return output if hasattr(output, "shape") or not np.iterable(output) else list(output)
        except (Exception, SystemExit) as error:
            raise BgmError(f"{self._name} at threshold {threshold:g}: {_where_and_what(error)}") from error

    def __call__(self, graph: Graph, threshold: float) -> Pairs:
        output = self.unchecked(graph, threshold)
        try:
            return _checked_pairs(output, graph, threshold)
        except ValueError as error:
            raise BgmError(
                f"{self._name} at threshold {threshold:g}: {error}. It must return one-to-one "
                "(left, right) positions of surviving edges."
            ) from None


def function_name(function: Callable[..., Any]) -> str:
    inner = getattr(function, "func", function)  # That of a functools.partial.
    return getattr(inner, "__name__", type(inner).__name__).strip("<>")


def function_identity(name: str, function: Callable[..., Any]) -> object:
    """The `Algorithm.identity` of a function that is passed in Python: its code, and its module's file."""
    import cloudpickle

    try:
        # A function that can be imported is pickled by its name alone, and any other by its content.
        pickled = cloudpickle.dumps(function)
    except Exception as error:
        raise BgmError(
            f"The algorithm '{name}' cannot be sent to a worker process ({error}). "
            "Let it open its files and connections by itself."
        ) from None
    home = inspect.getmodule(getattr(function, "func", function))
    digests = _digests(home) if home and home.__name__ != "__main__" else []
    return [hashlib.sha256(pickled).hexdigest(), digests]


def plugin_of(
    name: str, function: Callable[..., Any], identity: object = None, source: str = ""
) -> Algorithm:
    description = (inspect.getdoc(function) or source or name).splitlines()[0]
    return Algorithm(name, description, Plugin(name, function), Linear(2, 100), identity=identity)


def _digests(*modules: ModuleType | None) -> list[str]:
    files = {getattr(module, "__file__", None) for module in modules}
    return sorted(file_digest(Path(file)) for file in files if file and Path(file).is_file())


def load_plugin(name: str, target: str, study_file: Path | None) -> Algorithm:
    """`target` is `module:function`. The module may lie beside the study file that names it."""
    place = f"{study_file or 'Entry point'}: algorithm '{name}' = '{target}'"
    module_name, _, path = target.partition(":")
    if not module_name or not path:
        raise BgmError(f"{place}: write it as 'module:function'.")
    try:
        with redirect_stdout(sys.stderr):
            module = _import(module_name.removesuffix(".py"), study_file)
    except (Exception, SystemExit) as error:
        problem = _where_and_what(error)
        # The missing module may also be one that the plug-in imports.
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            problem = "no such module. Install it, or put it beside the study file."
        raise BgmError(f"{place}: {problem}") from error
    function: Any = module
    for part in path.split("."):
        function = getattr(function, part, None)
    if not callable(function):
        functions = [key for key, value in vars(module).items() if callable(value)]
        raise BgmError(f"{place}: the module has no such function. {did_you_mean(path, functions)}")
    return plugin_of(name, function, [target, _digests(module, inspect.getmodule(function))], target)


def _import(name: str, study_file: Path | None) -> ModuleType:
    if study_file is None:
        return importlib.import_module(name)
    if str(study_file.parent) not in sys.path:
        sys.path.append(str(study_file.parent))
    file = study_file.parent / f"{name}.py"
    if not file.is_file():
        return importlib.import_module(name)
    # Named after its content, or a worker that has seen another version of the file would go on running that.
    alias = f"bgm_plugin_{fingerprint(str(file), file_digest(file))}"
    if alias not in sys.modules:
        module = sys.modules[alias] = ModuleType(alias)
        module.__file__ = str(file)
        try:
            exec(compile(file.read_bytes(), file, "exec"), vars(module))
        except BaseException:
            del sys.modules[alias]
            raise
    return sys.modules[alias]


def _where_and_what(error: BaseException) -> str:
    frames = extract_tb(error.__traceback__)
    frames_of_user = (
        frame for frame in frames if frame.filename != __file__ and "importlib" not in frame.filename
    )
    where = next((f" ({frame.filename}, line {frame.lineno})" for frame in frames_of_user), "")
    return f"{type(error).__name__}: {error}{where}. Mend the plug-in, and run again."


def _checked_pairs(output: Any, graph: Graph, threshold: float) -> Pairs:
    if {"left", "right"} <= set(getattr(output, "columns", ())):
        output = output[["left", "right"]]
    pairs = np.asarray(output)
    if pairs.ndim and len(pairs) == 0:
        return np.empty((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        found = f"{pairs.dtype} values of shape {pairs.shape}" if pairs.ndim else repr(output)
        raise ValueError(f"it returned {found}")
    edges = graph.find_edges(pairs)
    if (edges == NOBODY).any():
        raise ValueError(f"the pair {tuple(pairs[edges.argmin()].tolist())} is no edge of the graph")
    if (too_light := graph.weights.view(np.int32)[edges] < cut_of(threshold)).any():
        raise ValueError(f"the pair {tuple(pairs[too_light.argmax()].tolist())} is under the threshold")
    for side, nodes in zip(("left", "right"), pairs.T, strict=True):
        uses = np.bincount(nodes.astype(np.int64))
        if uses.max() > 1:
            raise ValueError(f"{side} node {uses.argmax()} is in {uses.max()} pairs")
    return pairs[np.argsort(pairs[:, 0])].astype(np.int32)
