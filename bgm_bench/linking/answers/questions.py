"""The pairs whose answers would help most."""

from collections.abc import Sequence

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.rivalry import Flags, assign
from bgm_bench.linking.answers.groups import Group, evenly_among
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.linkage import Linkage

_QUESTIONS = 20
_PER_GROUP = 4  # Answers, so that a wrong one is outvoted.
_SHORTLIST = 20_000  # Candidates, which spares sorting them all.
_LEAST_SHARE = 0.005  # Of the kept pairs, for a group to be asked about.


def choose_questions(linkage: Linkage, decision: Decision, groups: Sequence[Group]) -> Offsets:
    """Positions among the candidates. Up to half stand for groups, and the others are the most doubtful.

    No two exclude each other, since the answer to one might settle the other.
    """
    is_open = _is_open(linkage)
    if not is_open.any():
        return np.empty(0, np.int64)
    worth = np.where(is_open, 1e-9 + np.minimum(linkage.probabilities, 1 - linkage.probabilities).clip(0), 0)
    of_groups = _of_groups(groups, is_open, decision.n_kept)[: _QUESTIONS // 2]
    worth[of_groups] = np.arange(len(of_groups), 0, -1)
    shortlist = np.flatnonzero(worth >= np.quantile(worth, max(1 - _SHORTLIST / len(worth), 0)))
    return shortlist[assign(linkage.rivalry.only(shortlist), worth[shortlist])[:_QUESTIONS]]


def _is_open(linkage: Linkage) -> Flags:
    """Whether a candidate is neither answered, nor excluded by a known match."""
    is_match = np.zeros(len(linkage.probabilities))
    is_match[linkage.known.matches] = 1
    is_open = linkage.rivalry.of_rivals(is_match) + is_match == 0
    is_open[linkage.known.non_matches] = False
    return is_open


def _of_groups(groups: Sequence[Group], is_open: Flags, n_kept: int) -> Offsets:
    """From each sizeable group that has too few answers, pairs from its likeliest to its least likely."""
    chosen = [np.empty(0, np.int64)]
    for group in sorted(groups, key=lambda group: not group.is_suspect):
        members = group.members[is_open[group.members]]
        n_confirmed = len(group.members) - len(members)
        wanted = _PER_GROUP if group.is_suspect else _PER_GROUP - n_confirmed
        if wanted > 0 and len(members) >= max(_PER_GROUP, _LEAST_SHARE * n_kept):
            chosen.append(evenly_among(members, wanted))
    return np.concatenate(chosen)
