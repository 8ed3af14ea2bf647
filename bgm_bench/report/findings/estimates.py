"""The numbers that decide a finding on time, each with the interval in which it may lie.

They start from `times`, as `times_by_graph` lays them out, with no cell empty.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from bgm_bench.report.evidence import GRAPH
from bgm_bench.report.statistics import ALPHA, undominated
from bgm_bench.report.wording import factor, family_name

NOISE = 1.05  # Times that are closer than this factor count as equal.
LEAST_EDGES = 10_000  # Where the paper's claim of linear growth starts.
THRESHOLD_STEP = 0.5
_LEAST_GRAPHS = 5
_LEAST_DATASETS = 3
_LEAST_SIZE_FACTOR = 10


class UntestableError(Exception):
    """Its message says what the data lacks."""


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    graphs: int
    text: str


def times_by_graph(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per graph, with its facts in the index. Each algorithm has `seconds`, `threshold` and `f1`."""
    rows = rows.astype({"dataset": str, "family": str, "algorithm": str})
    facts = [*GRAPH, "family", "edges", "all_pairs"]
    return rows.pivot(index=facts, columns="algorithm", values=["seconds", "threshold", "f1"])


def mean_ratio(ratios: pd.Series) -> Estimate:
    """The geometric mean."""
    _need_graphs(len(ratios))
    logs = np.log10(ratios.to_numpy())
    return _as_factor(
        _estimate(logs.mean(), logs.std(ddof=1) / math.sqrt(len(logs)), len(logs) - 1, len(logs))
    )


def lead(times: pd.DataFrame, faster: Sequence[str], slower: Sequence[str]) -> Estimate:
    """How many times as long one of the slower takes as one of the faster, for the closest such pair."""
    seconds = times["seconds"]
    ratios = {
        f"{slow} / {fast}": mean_ratio(seconds[slow] / seconds[fast]) for fast in faster for slow in slower
    }
    pair, closest = min(ratios.items(), key=lambda item: item[1].value)
    return closest._replace(
        low=min(ratio.low for ratio in ratios.values()),
        high=min(ratio.high for ratio in ratios.values()),
        text=f"{pair} = {closest.text}",
    )


def slope_over_edges(times: pd.DataFrame, algorithm: str) -> Estimate:
    times = times[_fact(times, "edges") >= LEAST_EDGES]
    _need_graphs(len(times), f" of {LEAST_EDGES:,} edges")
    _need_sizes(_fact(times, "edges"), "edges")
    return _coefficient(_log_seconds(times, algorithm), _log_edges(times))


def slope_within_datasets(times: pd.DataFrame, algorithm: str) -> Estimate:
    """The graphs of a dataset have the same nodes, so only the edges vary."""
    _need_graphs(len(times))
    return _coefficient(_log_seconds(times, algorithm), _log_edges(times), _dataset_levels(times))


def slope_over_pairs(times: pd.DataFrame, algorithm: str) -> Estimate:
    """A dataset is one point, as its graphs have the same number of pairs."""
    datasets = _log_seconds(times, algorithm).groupby(["dataset", "all_pairs"]).mean()
    _need_datasets(len(datasets))
    pairs = _fact(datasets, "all_pairs")
    _need_sizes(pairs, "pairs")
    return _coefficient(datasets, np.log10(pairs))._replace(graphs=len(times))


def cost_of_lower_threshold(times: pd.DataFrame, algorithm: str) -> Estimate:
    """The factor in time between graphs of one dataset and size whose best thresholds are a step apart."""
    _need_graphs(len(times))
    steps_down = -times["threshold", algorithm] / THRESHOLD_STEP
    alike = (_log_edges(times), _dataset_levels(times))
    return _as_factor(_coefficient(_log_seconds(times, algorithm), steps_down, *alike))


def lead_from_threshold(times: pd.DataFrame, faster: str, slower: str) -> Estimate:
    """The factor by which a lead grows when the faster one's threshold is a step further above."""
    _need_graphs(len(times))
    steps_apart = (times["threshold", faster] - times["threshold", slower]) / THRESHOLD_STEP
    return _as_factor(_coefficient(_log_seconds(times, slower) - _log_seconds(times, faster), steps_apart))


def scatter(times: pd.DataFrame, unstable: str, stable: str) -> Estimate:
    """How much further, as a factor in time, one algorithm lies from its line over the edges than another."""
    _need_graphs(len(times))
    line = np.column_stack([np.ones(len(times)), _log_edges(times)])
    distances = {name: np.abs(_unexplained(_log_seconds(times, name), line)) for name in (unstable, stable)}
    return mean_ratio(pd.Series(10 ** (distances[unstable] - distances[stable])))


def rival_of_choice(times: pd.DataFrame, dataset: str, family: str, algorithm: str) -> Estimate:
    """The mean time of the fastest other choice with at least this one's mean F1, over this one's."""
    times = times[_fact(times, "dataset") == dataset]
    if family not in _fact(times, "family"):
        raise UntestableError("needs such graphs")
    choices = _choices(times).loc[dataset]
    chosen, others = choices.loc[family, algorithm], choices.drop((family, algorithm))
    rivals = others.loc[others["f1"] >= chosen["f1"], "seconds"]
    if rivals.empty:
        return Estimate(math.inf, math.inf, math.inf, len(times), "highest F1")
    rival_family, rival = rivals.idxmin()
    if rival_family != family:
        rival = f"{family_name(rival_family)} {rival}"
    ratio = rivals.min() / chosen["seconds"]
    return Estimate(
        ratio, ratio / NOISE, ratio * NOISE, len(times), f"{rival} / {algorithm} = {factor(ratio)}"
    )


def share_undominated(times: pd.DataFrame, algorithm: str, family_ending: str = "") -> Estimate:
    """The share of datasets on which no choice beats the algorithm, in some family with that ending."""
    outcomes = []
    for _, choices in _choices(times).groupby("dataset"):
        points = choices.reset_index()
        is_meant = (points["algorithm"] == algorithm) & points["family"].str.endswith(family_ending)
        if is_meant.any():
            outcomes.append(undominated(points["f1"], points["seconds"])[is_meant].any())
    _need_datasets(len(outcomes))
    share = sum(outcomes) / len(outcomes)
    return Estimate(share, share, share, len(times), f"{sum(outcomes)} of {len(outcomes)}")


def _choices(times: pd.DataFrame) -> pd.DataFrame:
    """Means by dataset, family and algorithm."""
    return times.groupby(["dataset", "family"]).mean().stack("algorithm", future_stack=True)


def _coefficient(outcome: ArrayLike, cause: ArrayLike, *held_equal: ArrayLike) -> Estimate:
    """The least-squares coefficient of the cause."""
    count = np.size(outcome)
    others = np.column_stack([np.ones(count), *held_equal])
    outcome, cause = _unexplained(outcome, others), _unexplained(cause, others)
    freedom = count - int(np.linalg.matrix_rank(others)) - 1
    if freedom < 1 or np.allclose(cause, 0):
        raise UntestableError("needs graphs that differ more")
    slope = cause @ outcome / (cause @ cause)
    variance = np.sum((outcome - slope * cause) ** 2) / freedom
    return _estimate(slope, math.sqrt(variance / (cause @ cause)), freedom, count)


def _unexplained(values: ArrayLike, predictors: np.ndarray) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    return values - predictors @ np.linalg.lstsq(predictors, values, rcond=None)[0]


def _estimate(value: float, standard_error: float, freedom: int, graphs: int) -> Estimate:
    reach = stdtrit(freedom, 1 - ALPHA / 2) * standard_error
    return Estimate(value, value - reach, value + reach, graphs, f"{value:z.2f}")


def _as_factor(logarithm: Estimate) -> Estimate:
    # A cause that hardly varies gives an interval too wide for a float.
    value, low, high = 10 ** np.clip([logarithm.value, logarithm.low, logarithm.high], -99, 99)
    return Estimate(value, low, high, logarithm.graphs, factor(value))


def _fact(times: pd.DataFrame | pd.Series, name: str) -> np.ndarray:
    return times.index.get_level_values(name).to_numpy()


def _log_seconds(times: pd.DataFrame, algorithm: str) -> pd.Series:
    return np.log10(times["seconds", algorithm])


def _log_edges(times: pd.DataFrame) -> np.ndarray:
    return np.log10(_fact(times, "edges"))


def _dataset_levels(times: pd.DataFrame) -> np.ndarray:
    return pd.get_dummies(_fact(times, "dataset")).to_numpy(dtype=float)


def _need_graphs(count: int, which: str = "") -> None:
    if count < _LEAST_GRAPHS:
        raise UntestableError(f"needs {_LEAST_GRAPHS} graphs{which}")


def _need_datasets(count: int) -> None:
    if count < _LEAST_DATASETS:
        raise UntestableError(f"needs {_LEAST_DATASETS} datasets")


def _need_sizes(sizes: np.ndarray, unit: str) -> None:
    if sizes.max() < _LEAST_SIZE_FACTOR * sizes.min():
        raise UntestableError(f"needs a factor of {_LEAST_SIZE_FACTOR} in {unit}")
