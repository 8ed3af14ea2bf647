"""The groups of kept pairs as the page shows them."""

from typing import Any

import numpy as np

from bgm_bench.linking.adapting.same import disagree, required_values
from bgm_bench.linking.answers.groups import Group, evenly_among
from bgm_bench.linking.answers.messages import same_option
from bgm_bench.linking.outcome import Outcome

_MOST_GROUPS, _EXAMPLES = 12, 4


def describe_groups(outcome: Outcome) -> list[dict[str, Any]]:
    """The suspect ones, and then the largest. Their `examples` are positions among the candidates."""
    return [
        {
            "columns": group.labels,
            "size": outcome.n_pairs(group.members),
            "isSuspect": group.is_suspect,
            "precisionIfWrong": outcome.precision_if_wrong(group),
            "remedies": _remedies(outcome, group) if group.is_suspect else [],
            "examples": evenly_among(group.unanswered, min(len(group.unanswered), _EXAMPLES)),
        }
        for group in sorted(outcome.groups, key=lambda group: not group.is_suspect)[:_MOST_GROUPS]
    ]


def _remedies(outcome: Outcome, group: Group) -> list[dict[str, Any]]:
    """For each of its columns, the option and how many other kept pairs it would cost. The fewest first."""
    linkage, kept = outcome.linkage, outcome.decision.kept
    others = linkage.rivalry.pairs.take(kept[~np.isin(kept, group.members)])
    required = required_values(linkage.executor, linkage.evidence.parts, group.differing)
    remedies: list[dict[str, Any]] = [
        {"option": same_option(outcome.tables, comparison), "nOthers": int(disagree(values, others).sum())}
        for comparison, values in zip(group.differing, required.T, strict=True)
    ]
    return sorted(remedies, key=lambda remedy: remedy["nOthers"])
