"""The groups of kept pairs as the page shows them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bgm_bench.linking.adapting.same import disagree, required_values
from bgm_bench.linking.answers.groups import Group, evenly_among
from bgm_bench.linking.answers.messages import same_option
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.summary import group_facts
from bgm_bench.linking.tables.preparing import RecordTable

_MOST_GROUPS, _EXAMPLES = 12, 4


def describe_groups(
    tables: Sequence[RecordTable], linkage: Linkage, decision: Decision, groups: Sequence[Group]
) -> list[dict[str, Any]]:
    """The suspect ones, and then the largest. Their `examples` are positions among the candidates."""
    listed = sorted(groups, key=lambda group: not group.is_suspect)[:_MOST_GROUPS]
    return [
        {
            "columns": group.labels,
            "size": facts["pairs"],
            "isSuspect": group.is_suspect,
            "precisionIfWrong": facts["precision_if_wrong"],
            "remedies": _remedies(tables, linkage, decision, group) if group.is_suspect else [],
            "examples": evenly_among(group.unanswered, min(len(group.unanswered), _EXAMPLES)),
        }
        for group, facts in zip(listed, group_facts(tables, linkage, decision, listed), strict=True)
    ]


def _remedies(
    tables: Sequence[RecordTable], linkage: Linkage, decision: Decision, group: Group
) -> list[dict[str, Any]]:
    """For each of its columns, the option and how many other kept pairs it would cost. The fewest first."""
    others = linkage.rivalry.pairs.take(decision.kept[~np.isin(decision.kept, group.members)])
    remedies: list[dict[str, Any]] = []
    for comparison in linkage.comparisons:
        if comparison.label in group.labels:
            option = same_option(tables, comparison)
            [values] = required_values(linkage.executor, linkage.evidence.parts, [comparison]).T
            remedies.append({"option": option, "nOthers": int(disagree(values, others).sum())})
    return sorted(remedies, key=lambda remedy: remedy["nOthers"])
