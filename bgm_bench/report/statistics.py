"""The report's statistics. One that has no meaning on its input is NaN, which no output shows as a number."""

import io
import math
import warnings
from contextlib import redirect_stdout
from typing import NamedTuple

import numpy as np
import pandas as pd

from bgm_bench.report.evidence import by_graph, grouped
from bgm_bench.report.wording import METRICS

ALPHA = 0.05
LEAST_POINTS = 3  # A line fits any two.


class Ranking(NamedTuple):
    mean_ranks: pd.Series  # By algorithm, the best first.
    graphs: int
    p_value: float = math.nan
    critical_distance: float = math.nan
    untested_because: str = ""

    def differs(self, first: str, second: str) -> bool:
        """Whether Friedman's test finds a difference, and Nemenyi's finds it between these two."""
        gap = abs(self.mean_ranks[first] - self.mean_ranks[second])
        return bool(self.p_value < ALPHA and gap > self.critical_distance)

    def groups(self) -> list[list[str]]:
        """The longest runs of algorithms of which no two differ."""
        names = list(self.mean_ranks.index)
        runs = [
            [rival for rival in names[at:] if not self.differs(name, rival)] for at, name in enumerate(names)
        ]
        return [
            run for at, run in enumerate(runs) if len(run) > 1 and (at == 0 or run[-1] != runs[at - 1][-1])
        ]


def rank(rows: pd.DataFrame, metric: str) -> Ranking:
    """Every algorithm must have a row for every graph."""
    scores = by_graph(rows, metric)
    ranking = Ranking(scores.rank(axis=1, ascending=False).mean().sort_values(kind="stable"), len(scores))
    if scores.shape[1] < 3:
        return ranking._replace(untested_because="it needs at least three algorithms")
    if len(scores) < 5:
        return ranking._replace(untested_because="it needs at least five graphs")
    if (scores.nunique(axis=1) == 1).all():
        return ranking._replace(untested_because="the algorithms tie on every graph")

    from autorank import autorank  # Takes over a second.

    # It prints, and warns about tests for normality whose outcome the forced mode ignores.
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        result = autorank(scores, alpha=ALPHA, force_mode="nonparametric")
    return ranking._replace(p_value=float(result.pvalue), critical_distance=float(result.cd))


def macro_average(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Means and sample standard deviations over graphs, by the keys and then by algorithm."""
    scored = rows.assign(f_star=rows["f1"] / (2 - rows["f1"]))
    moments = {
        f"{metric}_{moment}": (metric, moment)
        for metric in (*METRICS, "f_star")
        for moment in ("mean", "std")
    }
    return grouped(scored, *keys, "algorithm").agg(**moments, graphs=("f1", "size")).reset_index()


def top_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """How often each algorithm has the highest and the second highest distinct F1, and its mean lead in %."""
    f1 = by_graph(rows, "f1")
    first = f1.max(axis=1)
    second = f1.where(f1.lt(first, axis=0)).max(axis=1)
    tops = f1.eq(first, axis=0)
    lead = 100 * (1 - second / first)
    return pd.DataFrame(
        {
            "top1": tops.sum(),
            "delta": {name: lead[tops[name]].mean() for name in f1},
            "top2": f1.eq(second, axis=0).sum(),
        }
    ).rename_axis("algorithm")


def correlation(first: pd.Series, second: pd.Series) -> float:
    """Pearson's, over the places where both have a value."""
    both = first.notna() & second.notna()
    if both.sum() < LEAST_POINTS or first[both].nunique() < 2 or second[both].nunique() < 2:
        return math.nan
    return float(first.corr(second))


def geometric_mean(values: pd.Series) -> float:
    """Of the values that are there, which must be positive."""
    return float(np.exp(np.log(values).mean()))


def power_law(edges: pd.Series, seconds: pd.Series) -> tuple[float, float]:
    """Slope and intercept of log10 seconds over log10 edges. Both must be positive."""
    if len(edges) < LEAST_POINTS or edges.max() < 2 * edges.min():
        return math.nan, math.nan
    slope, intercept = np.polyfit(np.log10(edges), np.log10(seconds), 1)
    return float(slope), float(intercept)


def undominated(f1: pd.Series, seconds: pd.Series) -> pd.Series:
    """The points for which no other is as good in both and better in one."""
    beaten = [
        ((f1 >= quality) & (seconds <= time) & ((f1 > quality) | (seconds < time))).any()
        for quality, time in zip(f1, seconds, strict=True)
    ]
    return ~pd.Series(beaten, index=f1.index, dtype=bool)
