"""Each syntactic measure for one pair, as plainly as it can be written."""

import math
import re
import string
import unicodedata
from collections import Counter
from difflib import SequenceMatcher
from itertools import groupby
from statistics import mean

import textdistance


def grams(sequence, n):
    return [sequence[k : k + n] for k in range(len(sequence) - n + 1)]


def words(text):
    return [word.decode() for word in text.encode().split()]


def jaro(a, b):
    reach = max(max(len(a), len(b)) // 2 - 1, 0)
    partners = {}
    for i, letter in enumerate(a):
        options = [
            j for j in range(len(b)) if b[j] == letter and abs(i - j) <= reach and j not in partners.values()
        ]
        if options:
            partners[i] = options[0]
    m = len(partners)
    swapped = sum(a[i] != b[j] for i, j in zip(partners, sorted(partners.values()), strict=True))
    return m and (m / len(a) + m / len(b) + (m - swapped / 2) / m) / 3


def needleman_wunsch(a, b):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        previous, row = row, [i]
        for j, y in enumerate(b):
            row.append(min(previous[j] + (x != y), previous[j + 1] + 2, row[j] + 2))
    return 1 - row[-1] / (2 * max(len(a), len(b)))


def smith_waterman(a, b):
    table = Counter()
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            paired = table[i - 1, j - 1] + (1 if x == y else -2)
            table[i, j] = max(0, paired, table[i - 1, j] - 0.5, table[i, j - 1] - 0.5)
    return max(table.values()) / min(len(a), len(b))


def monge_elkan(a, b):
    def one_way(these, those):
        return mean(max(smith_waterman(x, y) for y in those) for x in these)

    return math.sqrt(one_way(words(a), words(b)) * one_way(words(b), words(a)))


def cosine(a, b):
    return sum(a[key] * b[key] for key in a.keys() & b) / (math.hypot(*a.values()) * math.hypot(*b.values()))


def jaccard(a, b, total=None):
    shared = sum(min(a[key], b[key]) for key in a.keys() & b)
    return shared / ((total or sum(a.values()) + sum(b.values())) - shared)


def dice(a, b):
    return 2 * (a & b).total() / (a.total() + b.total())


def euclidean(a, b):
    return 1 - math.sqrt(sum((a[key] - b[key]) ** 2 for key in a | b) / (a.total() ** 2 + b.total() ** 2))


def over(cut, compare):
    return lambda a, b: compare(Counter(cut(a)), Counter(cut(b)))


def word_set(text):
    return set(words(text))


TEXT_MEASURES = {
    "levenshtein": textdistance.Levenshtein(external=False).normalized_similarity,
    "damerau-levenshtein": textdistance.DamerauLevenshtein(
        external=False, restricted=True
    ).normalized_similarity,
    "jaro": jaro,
    "needleman-wunsch": needleman_wunsch,
    "lc-subsequence": textdistance.LCSSeq(external=False).normalized_similarity,
    "lc-substring": lambda a, b: (
        SequenceMatcher(None, a, b, False).find_longest_match().size / max(len(a), len(b))
    ),
    "monge-elkan": monge_elkan,
    "qgrams": over(lambda text: grams(f"##{text}##", 3), dice),
    "simon-white": over(
        lambda text: [g for word in words(text) for g in grams(word, min(2, len(word)))], dice
    ),
    "block": over(words, dice),
    "dice": over(word_set, dice),
    "jaccard": over(word_set, jaccard),
    "overlap": over(word_set, lambda a, b: len(a & b) / min(len(a), len(b))),
    "cosine": over(words, cosine),
    "generalized-jaccard": over(words, jaccard),
    "euclidean": over(words, euclidean),
}


def runs(text, belongs):
    return ["".join(run) for inside, run in groupby(text, belongs) if inside]


def cut(value, model, rules, for_graph):
    """A value's grams, and its share of the profile's total."""
    value, n = value.lower(), int(model[-1])
    if model.startswith("char"):
        return grams(value, n), len(grams(value, n))
    if rules == "unicode":
        tokens = runs(value, lambda letter: unicodedata.category(letter)[0] in "LMN")
    elif for_graph:
        tokens = runs(value, lambda letter: letter not in string.whitespace + string.punctuation)
    else:
        trimmed = re.sub("[^a-z0-9]", " ", value).rstrip()
        tokens = trimmed.split(" ") if trimmed else []
    return [" ".join(gram).strip(" ") for gram in grams(tokens, n) if any(gram)], len(tokens)


def vector_measure(sides, model, weighting, measure, rules):
    """A function from a left and a right position to their similarity."""
    pieces = [[[cut(value, model, rules, False) for value in values] for values in side] for side in sides]
    counts = [[Counter(g for found, _ in profile for g in found) for profile in side] for side in pieces]
    totals = [[sum(size for _, size in profile) for profile in side] for side in pieces]
    df = [Counter(gram for profile in side for gram in profile) for side in counts]

    def weights(side, k):
        idf = {
            g: math.log10(len(sides[side]) / (1 + df[side][g])) if weighting == "tfidf" else 1
            for g in df[side]
        }
        return {gram: count / totals[side][k] * idf[gram] for gram, count in counts[side][k].items()}

    def similarity(i, j):
        if measure == "arcs":
            return sum(1 / math.log2(1 + df[0][g] * df[1][g]) for g in counts[0][i] & counts[1][j])
        if measure == "enhanced-jaccard":
            return jaccard(counts[0][i], counts[1][j], totals[0][i] + totals[1][j])
        return (cosine if measure == "cosine" else jaccard)(weights(0, i), weights(1, j))

    return similarity


def ngram_graph(values, position, model, rules):
    n, graph, seen = int(model[-1]), {}, Counter()
    for value in values:
        found, _ = cut(value, model, rules, True)
        edges = Counter(
            (gram, earlier) for k, gram in enumerate(found) for earlier in found[max(0, k - n) : k]
        )
        if model.startswith("char") and len(found) < n:
            edges.update((found[-1], gram) for gram in found)
        for edge, weight in edges.items():
            seen[edge] += 1
            old = graph.get(edge, weight)
            graph[edge] = old + (weight - old) / (position + 1 if rules == "paper" else seen[edge])
    return graph


def graph_measure(sides, model, measure, rules):
    def similarity(i, j):
        pair = ngram_graph(sides[0][i], i, model, rules), ngram_graph(sides[1][j], j, model, rules)
        small, large = sorted(pair, key=len)
        hits = [
            (w, other) for edge, w in small.items() if (other := large.get(edge) or large.get(edge[::-1]))
        ]
        value = sum(min(hit) / max(hit) for hit in hits)
        scores = {
            "containment": len(hits) / len(small),
            "value": value / len(large),
            "normalized-value": value / len(small),
        }
        return scores.get(measure, mean(scores.values()))

    return similarity
