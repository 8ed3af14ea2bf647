"""Which letter groups stand for each other, where the tables came in different scripts.

Both are in Latin letters by now, but Hebrew's `grg` and katakana's `jiyoji` are still far from `george`. Each
letter of one spelling is aligned with none, one or two letters of the other, and is then rewritten as it
mostly is between the same neighbours. Both tables are rewritten, so that each loses what the other cannot
tell. Plain reference: `alignment` in tests/linking/references.py.
"""

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from rapidfuzz import fuzz, process

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.relation import Relation
from bgm_bench.linking.adapting.first_look import first_look
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.sides import Edit, Names, Sides
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.values.buffers import Bytes, Strings, as_array, room_for, strings_of
from bgm_bench.values.column import Column, Floats, Kind

# Letters are numbered from 1, and 0 is none. A group of two is `first * LETTERS + second`.
LETTERS = 27
GROUPS = LETTERS * LETTERS
_SHARES_OF_LEADERS = 0.05, 0.1, 0.2, 0.4, 0.6, 0.8  # Learnt from in each round.
_LEAST_FOREIGN = 1 / 3  # Of a table's letters.
_LOOKED_AT = 5000  # Rows of each table, for its share of foreign letters.
_MOST_WORDS = 8000
_LEAST_WORDS = 20
_LEAST_LIKENESS = 50  # Percent, for two words to be taken for the same.
_REALIGNMENTS = 5
_BACKING = 3  # As many cases as the shorter context counts for in the longer.
_LONGEST_WORD = 50
_LONGEST_RUN = 3  # Of words that the other table may write as one.
_LEAST_RUNS = 0.15  # Of the pairs of words, for spaces to be dropped.
_WORD = re.compile("[a-z]+")


class _Spelling(NamedTuple):
    rules: tuple[Nodes, ...]  # For each table.
    drops_spaces: bool


def respelled(corpus: Corpus, relation: Relation) -> Corpus:
    """Where one table's texts are mostly foreign: with both tables' words in a common spelling."""
    executor, parts = corpus.executor, corpus.parts
    tables = _columns_to_respell(parts.take(parts.first_rows(_LOOKED_AT)))
    if not all(tables):
        return corpus
    names = tuple(column.name for column in tables[0]), tuple(column.name for column in tables[1])
    # Scripts differ most in their vowels and spaces, so the first look goes by the consonants.
    spelling, result = _Spelling((_without_vowels(),) * 2, drops_spaces=True), parts
    looked_at = parts.edited(executor, _edits(names, spelling))
    corpus.drop()
    for share in _SHARES_OF_LEADERS:
        corpus = Corpus(executor, looked_at)
        sides, likely = parts.excerpt(first_look(corpus, relation).likeliest(share))
        corpus.drop()
        pairs = _word_pairs([sides.texts(names).take(rows) for rows in likely], spelling)
        if len(pairs) >= _LEAST_WORDS:
            spelling = _learn_spelling(pairs)
            looked_at = result = parts.edited(executor, _edits(names, spelling))
    return Corpus(executor, result)


def _learn_spelling(pairs: list[tuple[str, ...]]) -> _Spelling:
    """The table that foretells the other better goes first: `l` and `r` can be merged, but not parted."""
    words = [
        pa.array([word.replace(" ", "") for word in side], pa.large_string())
        for side in zip(*pairs, strict=True)
    ]
    rules = [learn_rules(words[side], words[1 - side]) for side in (0, 1)]
    foretold = list(map(rewrite, words, rules))
    likeness = [
        sum(map(fuzz.ratio, foretold[side].to_pylist(), words[1 - side].to_pylist())) for side in (0, 1)
    ]
    first = int(np.argmax(likeness))
    rules[1 - first] = learn_rules(words[1 - first], foretold[first])
    n_runs = sum(" " in left + right for left, right in pairs)
    return _Spelling(tuple(rules), n_runs >= _LEAST_RUNS * len(pairs))


def learn_rules(words: pa.Array, partners: pa.Array) -> Nodes:
    """By previous letter, letter and next letter: the group that the letter becomes."""
    sources, targets = strings_of(words), strings_of(partners)
    letters = _numbered(sources.content)
    chances = _first_chances()
    for _ in range(_REALIGNMENTS):
        groups = align(sources, targets, np.log(chances))
        is_aligned = groups >= 0
        counts = _first_chances()
        np.add.at(counts, (letters[is_aligned], groups[is_aligned]), 1)
        chances = counts / counts.sum(axis=1, keepdims=True)

    before, after = np.roll(letters, 1), np.roll(letters, -1)
    before[sources.offsets[:-1]] = after[sources.offsets[1:] - 1] = 0
    used = np.union1d(groups[is_aligned], chances.argmax(axis=1))
    cases = np.zeros((LETTERS, LETTERS, LETTERS, len(used)), np.float32)
    contexts = before[is_aligned], letters[is_aligned], after[is_aligned]
    np.add.at(cases, (*contexts, np.searchsorted(used, groups[is_aligned])), 1)

    alone = chances[None, :, None, used].astype(np.float32)
    with_previous = _backed(cases.sum(axis=2, keepdims=True), alone)
    with_next = _backed(cases.sum(axis=0, keepdims=True), alone)
    return used[_backed(cases, with_previous * with_next / alone).argmax(axis=3)].astype(np.int32)


def rewrite(texts: pa.Array, rules: Nodes) -> pa.Array:
    strings = strings_of(texts)
    result = room_for(len(texts), 2 * len(strings.content))
    _rewrite(strings, rules, result)
    return as_array(result)


def _columns_to_respell(sides: Sides) -> list[list[Column]]:
    """The foreign columns of one table, and the other's texts, less those that both have in Latin."""
    worded = [
        [column for column in columns if column.kind in (Kind.TEXT, Kind.FREE_TEXT)]
        for columns in sides.tables
    ]
    for side, columns in enumerate(worded):
        foreign = [column for column in columns if column.is_foreign]
        if foreign and _n_bytes(foreign) >= _LEAST_FOREIGN * _n_bytes(columns):
            plain = {column.name for column in columns if not column.is_foreign}
            others = [column for column in worded[1 - side] if column.name not in plain]
            return [others, foreign] if side else [foreign, others]
    return [[], []]


def _n_bytes(columns: list[Column]) -> int:
    return sum(len(strings_of(column.texts).content) for column in columns)


def _edits(names: Names, spelling: _Spelling) -> list[Edit]:
    return [Edit(side, name, partial(_rewritten, spelling, side)) for side in (0, 1) for name in names[side]]


def _rewritten(spelling: _Spelling, side: int, column: Column) -> Column:
    texts = rewrite(column.texts, spelling.rules[side])
    if spelling.drops_spaces:
        texts = pc.replace_substring(pc.replace_substring(texts, " ", ""), "-", "")
    return replace(column, texts=texts)


def _without_vowels() -> Nodes:
    rules = np.indices((LETTERS,) * 3, np.int32)[1]
    rules[:, _numbered(np.frombuffer(b"aeiouy", np.uint8))] = 0
    return rules


def _word_pairs(texts: list[pa.Array], spelling: _Spelling) -> list[tuple[str, ...]]:
    """Distinct left and right words that are closest in this spelling. One of them may be a run of words."""
    pairs: dict[tuple[str, ...], None] = {}
    by_table = [
        map(_spelled_words, each.to_pylist(), rewrite(each, rules).to_pylist())
        for each, rules in zip(texts, spelling.rules, strict=True)
    ]
    for left, right in zip(*by_table, strict=True):
        order = 1 if len(left) <= len(right) else -1
        fewer, more = (left, right)[::order]
        choices = _runs(more, min(len(more) - len(fewer) + 1, _LONGEST_RUN))
        for word, spelled in fewer:
            if best := process.extractOne(spelled, choices, scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS):
                pairs[(word, best[2])[::order]] = None
        if len(pairs) >= _MOST_WORDS:
            break
    return list(pairs)


def _spelled_words(text: str, spelled: str) -> list[tuple[str, str]]:
    words = zip(_WORD.findall(text), _WORD.findall(spelled), strict=True)
    return [word for word in words if len(word[0]) <= _LONGEST_WORD]


def _runs(words: list[tuple[str, str]], longest: int) -> dict[str, str]:
    """Each with its spelling. A run may go on from the last word to the first, as a surname may lead."""
    twice = words * 2
    runs = (twice[start : start + length] for length in range(1, longest + 1) for start in range(len(words)))
    return {" ".join(word for word, _ in run): "".join(spelled for _, spelled in run) for run in runs}


def _first_chances() -> Floats:
    """A letter mostly stays, may vanish or turn into another, and seldom turns into two."""
    chances = np.full((LETTERS, GROUPS), 1e-4)
    chances[:, :LETTERS] = 0.01
    chances[:, 0] = 0.15
    for letter in range(1, LETTERS):
        chances[letter, letter * LETTERS :][:LETTERS] = chances[letter, LETTERS + letter :: LETTERS] = 0.002
        chances[letter, letter] = 0.5
    return chances


def _backed(cases: NDArray[np.float32], fallback: NDArray[np.float32]) -> NDArray[np.float32]:
    counts = cases + _BACKING * fallback / fallback.sum(axis=3, keepdims=True)
    return counts / counts.sum(axis=3, keepdims=True)


def _numbered(content: Bytes) -> NDArray[np.int64]:
    return content.astype(np.int64) - (ord("a") - 1)


@inlined
def _number(byte: int) -> int:
    return int64(byte) - 96 if 97 <= byte <= 122 else 0


@kernel
def align(sources: Strings, targets: Strings, scores: Floats) -> Nodes:
    """For each source letter, its group in the best alignment of its word. -1 where there is none."""
    groups = np.full(len(sources.content), -1, np.int32)
    for word in range(len(sources.offsets) - 1):
        start = sources.offsets[word]
        source = sources.content[start : sources.offsets[word + 1]]
        target = targets.content[targets.offsets[word] : targets.offsets[word + 1]]
        best = np.full((len(source) + 1, len(target) + 1), -np.inf)
        chosen = np.zeros(best.shape, np.int32)
        best[0, 0] = 0
        for i in range(1, len(source) + 1):
            for j in range(len(target) + 1):
                group = 0
                for length in range(min(j, 2) + 1):
                    if length:
                        group += _number(target[j - length]) * LETTERS ** (length - 1)
                    score = best[i - 1, j - length] + scores[_number(source[i - 1]), group]
                    if score > best[i, j]:
                        best[i, j], chosen[i, j] = score, group
        j = len(target)
        for i in range(len(source) if best[-1, -1] > -np.inf else 0, 0, -1):
            groups[start + i - 1] = chosen[i, j]
            j -= int64(chosen[i, j] > 0) + int64(chosen[i, j] >= LETTERS)
    return groups


@kernel
def _rewrite(strings: Strings, rules: Nodes, result: Strings) -> None:
    """Whatever is no Latin letter stays, and so does a word that would vanish."""
    content, offsets = strings
    written, ends = result
    size = 0
    for row in range(len(offsets) - 1):
        previous, word_start = 0, size
        for at in range(offsets[row], offsets[row + 1]):
            letter = _number(content[at])
            following = _number(content[at + 1]) if at + 1 < offsets[row + 1] else 0
            group = int64(rules[previous, letter, following])
            if letter == 0 or (group == 0 and following == 0 and size == word_start):
                written[size] = content[at]
                size += 1
                word_start = size
            else:
                for part in (group // LETTERS, group % LETTERS):
                    if part:
                        written[size] = part + 96
                        size += 1
            previous = letter
        ends[row + 1] = size
