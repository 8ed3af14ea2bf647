"""Chooses what the page holds, and writes it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.outcome import Outcome
from bgm_bench.linking.review.compared import unequal_texts
from bgm_bench.linking.review.groups import describe_groups
from bgm_bench.linking.review.names import short_names, with_short_names
from bgm_bench.linking.review.pairs import describe_pairs
from bgm_bench.linking.review.records import describe_records, table_lines
from bgm_bench.linking.review.spot_check import KeptPairs, draw
from bgm_bench.linking.review.weights import match_weights
from bgm_bench.linking.summary import Summary
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sources import SIDES
from bgm_bench.support.storage import fingerprint, written_whole

MOST_PAIRS = 2000
_WORTH_A_LOOK = 0.02
_BINS = 20
# Each uses those before it.
_SCRIPTS = "elements", "storage", "answers", "marks", "cards", "spot_check", "charts", "tabs"


def write_review(path: Path, outcome: Outcome, kept: KeptPairs, summary: Summary) -> None:
    tables, linkage, decision = outcome.tables, outcome.linkage, outcome.decision
    names = [table.source.name for table in tables]
    data = {
        "names": {side: short_names(names)[name] for side, name in zip(SIDES, names, strict=True)},
        "isOneTable": tables[0] is tables[1],
        "summary": [with_short_names(line, names) for line in summary.lines],
        "warnings": [with_short_names(line, names) for line in summary.warnings],
        "lines": table_lines(tables, linkage.comparisons),
        "weights": match_weights(linkage, decision.kept),
        "known": _earlier_answers(tables, outcome.answers),
        **_histogram(linkage, decision),
        **_pairs_and_records(outcome, kept),
    }
    # What the browser remembers the answers by.
    data["key"] = fingerprint(data["records"], data["known"], data["spotCheck"])
    with written_whole(path.resolve()) as temporary:
        temporary.write_text(_page_with(data), encoding="utf-8", errors="replace")


def _page_with(data: dict[str, Any]) -> str:
    def read(name: str) -> str:
        return (Path(__file__).parent / name).read_text(encoding="utf-8")

    page = read("page.html").replace("{{style}}", read("page.css"))
    page = page.replace("{{script}}", "\n".join(read(f"{name}.js") for name in _SCRIPTS))
    # With no "<" in it, no text can end the script element.
    payload = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return page.replace("{{data}}", payload)


def _pairs_and_records(outcome: Outcome, kept: KeptPairs) -> dict[str, Any]:
    tables, linkage, questions = outcome.tables, outcome.linkage, outcome.questions
    others = _worth_a_look(linkage, outcome.decision)
    others = others[~np.isin(others, np.append(questions, linkage.known.matches))]
    doubtful = others[np.argsort(np.abs(linkage.probabilities[others] - 0.5), kind="stable")[:MOST_PAIRS]]
    listed = describe_groups(outcome)
    examples = [group["examples"] for group in listed]
    pairs = describe_pairs(outcome, np.unique(np.concatenate([questions, doubtful, *examples])))

    sample = np.column_stack(draw(kept, outcome.answers))
    drawn = [{"left": left, "right": right} for left, right in sample.tolist()]
    shown = [*pairs.values(), *(pair["rival"] for pair in pairs.values() if pair["rival"]), *drawn]
    records = RowPairs(*(np.array([pair[side] for pair in shown], np.int32) for side in SIDES))
    return {
        "questions": [pairs[candidate] for candidate in questions],
        "others": [pairs[candidate] for candidate in doubtful],
        "nOthers": len(others),
        "groups": [group | {"examples": [pairs[member] for member in group["examples"]]} for group in listed],
        "nGroups": len(outcome.groups),
        "spotCheck": drawn,
        "nKept": kept.size,
        "unequal": unequal_texts(tables, linkage, records),
        "records": {
            side: describe_records(table, np.unique(ends).astype(np.int64))
            for side, table, ends in zip(SIDES, tables, records, strict=True)
        },
    }


def _worth_a_look(linkage: Linkage, decision: Decision) -> Offsets:
    n_possible = int(np.count_nonzero(linkage.probabilities[decision.ranked] >= _WORTH_A_LOOK))
    return decision.ranked[: max(decision.n_kept, n_possible)]


def _histogram(linkage: Linkage, decision: Decision) -> dict[str, Any]:
    kept, others = np.split(linkage.probabilities[_worth_a_look(linkage, decision)], [decision.n_kept])
    return {
        "cut": float(kept.min(initial=1)),
        "histogram": [np.histogram(part, _BINS, (0, 1))[0].tolist() for part in (kept, others)],
    }


def _earlier_answers(tables: Sequence[RecordTable], known: KnownPairs) -> list[tuple[str, str, int]]:
    """They go into the saved file again, so that one file holds them all."""
    answers = []
    for pairs, label in zip(known, (1, 0), strict=True):
        left, right = (table.source.id_texts(ends) for table, ends in zip(tables, pairs, strict=True))
        answers += [(*ids, label) for ids in zip(left, right, strict=True)]
    return answers
