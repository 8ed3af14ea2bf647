"""`bgm link` with a user who answers its questions. The truth plays the user.

"Only corrected" is the F1 if the same answers just replaced those pairs in the first result, so the rest of a
gain is what the model has learnt from them. On the made-up tables, a careless user plays too.
"""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows
from scripts.bench.link_sets import MADE_UP, LinkSet, pairs_in, whole_sets

ROUNDS, PER_ROUND = 3, 20
# The answers that a careless user gets wrong: the very first, and one that nothing follows up.
SLIPS = 0, 45
_SOLVED = 0.99  # Sets that start above it are left out of the picture.


class Course(NamedTuple):
    """Each has a value before any answer, and one after each round."""

    f1: list[float]
    f1_if_only_corrected: list[float]
    precision_off_by: list[float]


def link_answers(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """F1 after each round of 20 answers. It also draws results/link-answers.png."""
    sets = [tables for tables in whole_sets(workdir, config, more) if tables.labelled is None]
    rounds = (f"F1 at {PER_ROUND * round_}" for round_ in range(ROUNDS + 1))
    off_by = "stated precision off by", f"at {PER_ROUND * ROUNDS}"
    yield "tables", *rounds, "only corrected", *off_by, f"F1 with {len(SLIPS)} slips", "warns of"
    courses: dict[str, Course] = {}
    for is_kept_out in (False, True):
        chosen = [tables for tables in sets if tables.is_kept_out == is_kept_out]
        for tables in chosen:
            first = tables.link(ask=True)
            courses[tables.name] = play(tables, first)
            careless = f"{play(tables, first, SLIPS).f1[-1]:.3f}" if tables.group == MADE_UP else ""
            suspects = ("+".join(group["columns"]) for group in first.attrs["groups"] if group["suspect"])
            yield tables.name, *_cells(courses[tables.name]), careless, ", ".join(suspects)
        if chosen:
            mean = Course(*np.nanmean([courses[tables.name] for tables in chosen], axis=0).tolist())
            yield "mean, kept out" if is_kept_out else "mean", *_cells(mean), "", ""
    unsolved = {name: course for name, course in courses.items() if course.f1[0] < _SOLVED}
    _draw(unsolved, workdir.results / "link-answers.png")


def play(tables: LinkSet, first: pd.DataFrame, slips: Collection[int] = ()) -> Course:
    truth, course = pairs_in(tables.truth), Course([], [], [])
    matches, answers = first, pd.DataFrame(first.attrs["questions"])[:0]
    for round_ in range(ROUNDS + 1):
        if round_:
            asked = pd.DataFrame(matches.attrs["questions"]).astype({"left": str, "right": str})
            is_true = [pair in truth for pair in zip(asked["left"], asked["right"], strict=True)]
            is_slip = np.isin(len(answers) + np.arange(len(asked)), list(slips))
            asked["label"] = np.logical_xor(is_true, is_slip).astype(int)
            answers = pd.concat([answers, asked], ignore_index=True)
            matches = tables.link(known=answers, ask=True)
        quality = tables.score(matches)
        course.f1.append(quality.f1)
        course.f1_if_only_corrected.append(tables.score(_only_corrected(tables, first, answers)).f1)
        course.precision_off_by.append(abs(matches.attrs["precision"] - quality.precision))
    return course


def _only_corrected(tables: LinkSet, matches: pd.DataFrame, answers: pd.DataFrame) -> pd.DataFrame:
    """As by hand: a refused pair goes, and a confirmed one takes the place of its rivals."""
    pairs, confirmed = matches[["left", "right"]].astype(str), answers[answers["label"] == 1]
    for side in ("left", "right") if tables.relation == "one-to-one" else ("left",):
        pairs = pairs[~pairs[side].isin(confirmed[side])]
    kept = (pairs_in(pairs) - pairs_in(answers)) | pairs_in(confirmed)
    return pd.DataFrame(list(kept), columns=["left", "right"])


def _cells(course: Course) -> list[str]:
    off_by = course.precision_off_by
    return [f"{value:.3f}" for value in (*course.f1, course.f1_if_only_corrected[-1], off_by[0], off_by[-1])]


def _draw(courses: dict[str, Course], path: Path) -> None:
    from matplotlib.figure import Figure

    if not courses:
        return
    n_columns = min(len(courses), 6)
    n_rows = -(-len(courses) // n_columns)
    figure = Figure(figsize=(max(1.9 * n_columns, 6), 1.6 * n_rows + 0.8), layout="constrained")
    counts = PER_ROUND * np.arange(ROUNDS + 1)
    by_gain = sorted(courses.items(), key=lambda named: named[1].f1[0] - named[1].f1[-1])
    for place, (name, course) in enumerate(by_gain, 1):
        axes = figure.add_subplot(n_rows, n_columns, place)
        axes.plot(
            counts,
            course.f1_if_only_corrected,
            "o--",
            color="#999999",
            ms=3,
            label="Only the answered pairs corrected",
        )
        axes.plot(counts, course.f1, "o-", color="#0072b2", ms=3, label="Answers given to --known")
        # At least a tenth of F1 in each panel, so that a small change looks small.
        top = min(max(*course.f1, *course.f1_if_only_corrected) + 0.03, 1.01)
        axes.set(xticks=counts, ylim=(min(top - 0.1, min(course.f1) - 0.01), top))
        axes.set_title(name, fontsize=9)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel("Answers", fontsize=10)
    figure.supylabel("F1", fontsize=10)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
