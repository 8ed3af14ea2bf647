"""The linker's kernels as plainly as they can be written."""

import math
import re
import statistics
from itertools import product

from bgm_bench.linking.grams.cutting import View

UNSPACED = "\u0e00-\u109f\u1780-\u17ff\u3040-\u9fff\U00020000-\U0010ffff"


def grams(text, view):
    return {gram for value in text.split("\n") for gram in grams_of_value(value, view)}


def grams_of_value(value, view):
    words = re.findall(r"[^ -]+", value)
    if view == View.TRIGRAMS:
        return windows(f" {' '.join(words)} ", 3) if words else []
    if view == View.FIVEGRAMS:
        return windows("".join(words), 5) if words else []
    if view == View.NUMBERS:
        return [number.lstrip("0") for number in re.findall("[0-9]+", value)]
    if view == View.CODES:
        codes = re.findall(f"[^ {UNSPACED}]+", value.replace("-", ""))
        return [code.lstrip("0") for code in codes if re.search("[0-9]", code)]
    spaced = [word.lstrip("0") for word in re.findall(f"[^ {UNSPACED}-]+", value)]
    return spaced + [gram for run in re.findall(f"[{UNSPACED}]+", value) for gram in windows(run, 2)]


def windows(text, size):
    """Or the text itself, if it is shorter."""
    return [text[k : k + size] for k in range(len(text) - size + 1)] or [text]


def squared_weight(counts, sizes):
    """From how many rows of each table have the gram, and how many rows each has."""
    square = math.log1p(sum(sizes) / max(sum(counts), 2)) ** 2
    if not all(sizes) or not any(counts):
        return square
    dues = [sum(counts) * size / sum(sizes) for size in sizes]
    return square * min(1, *((count + 4) / due for count, due in zip(counts, dues, strict=True)))


def cosines(texts, view, n_left=0):
    sets = [grams(text, view) for text in texts]
    tables = sets[:n_left], sets[n_left:]
    squares = {}
    for gram in set().union(*sets):
        counts = [sum(gram in row for row in table) for table in tables]
        squares[gram] = squared_weight(counts, [len(table) for table in tables])

    def cosine(first, second):
        norms = sum(map(squares.get, first)) * sum(map(squares.get, second))
        return sum(map(squares.get, first & second)) / math.sqrt(norms or 1)

    return [[cosine(first, second) for second in sets] for first in sets]


def within_budget(lists, budget):
    """What is read of each list of rows."""

    def total_up_to(digits):
        return sum(len(rows) for rows in lists if len(rows).bit_length() <= digits)

    most_digits = max(digits for digits in range(33) if total_up_to(digits) <= budget)
    left_over, read = budget - total_up_to(most_digits), []
    for rows in lists:
        if len(rows).bit_length() <= most_digits:
            read.append(rows)
        elif len(rows) <= left_over or left_over == budget:
            read.append(rows[:left_over])
            left_over -= len(read[-1])
        else:
            read.append([])
    return read


def nearest(similarities, others, count):
    """The highest similarities among the other rows."""
    return sorted((similarities[row] for row in others if similarities[row] > 0), reverse=True)[:count]


def sketch(squares_by_gram):
    """The bits that are set."""
    least = math.log(10) ** 2
    if len(squares_by_gram) > 96:
        classes = sorted((int(square) for square in squares_by_gram.values()), reverse=True)
        least = max(least, min(classes[96] + 1, classes[0]))
    return {gram >> 24 for gram, square in squares_by_gram.items() if square >= least}


def likeness(bits, other_bits):
    columns = [[bit in sketched for bit in range(256)] for sketched in (bits, other_bits)]
    return statistics.correlation(*columns) if bits and other_bits else 0


def alignment(source, target, score):
    """The best total score of cutting the target into a group of up to two letters for each source letter."""
    totals = []
    for lengths in product(range(3), repeat=len(source)):
        if sum(lengths) == len(target):
            groups = [target[sum(lengths[:k]) :][:length] for k, length in enumerate(lengths)]
            totals.append(sum(map(score, source, groups)))
    return max(totals, default=None)
