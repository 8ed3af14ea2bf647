"""The linker's kernels as plainly as they can be written."""

import math
import re
from collections import Counter
from itertools import combinations

from bgm_bench.linking.records.grams import View


def grams(text, view):
    found = set()
    for value in text.split("\n"):
        words = re.findall(r"[^ -]+", value)
        if view == View.TRIGRAMS:
            padded = f" {' '.join(words)} "
            found |= {padded[k : k + 3] for k in range(len(padded) - 2)}
        elif view == View.FIVEGRAMS:
            squeezed = "".join(words)
            found |= {squeezed[k : k + 5] for k in range(max(len(squeezed) - 4, bool(squeezed)))}
        elif view == View.NUMBERS:
            found |= {number.lstrip("0") for number in re.findall(r"\d+", value)}
        else:
            runs = re.findall(
                r"[一-龥]+|[^ 一-龥-]+", value.replace("-", "") if view == View.CODES else value
            )
            found |= {
                run.lstrip("0")
                for run in runs
                if run[0] < "一" and (view == View.WORDS or re.search(r"\d", run))
            }
            if view == View.WORDS:
                found |= {
                    run[k : k + 2] for run in runs if run[0] >= "一" for k in range(max(len(run) - 1, 1))
                }
    return found


def cosines(texts, view):
    sets = [grams(text, view) for text in texts]
    squares = {
        gram: math.log1p(len(texts) / max(count, 2)) ** 2
        for gram, count in Counter(gram for own in sets for gram in own).items()
    }

    def weight(own):
        return sum(map(squares.get, own))

    return [
        [weight(one & other) / math.sqrt(weight(one) * weight(other) or 1) for other in sets] for one in sets
    ]


def nearest(similarities, others, count):
    """The highest similarities among the other rows."""
    return sorted((similarities[row] for row in others if similarities[row] > 0), reverse=True)[:count]


def marginals(odds, single_sides):
    """Each pair's probability, by adding up over all matchings."""
    matchings = [
        chosen
        for size in range(len(odds) + 1)
        for chosen in combinations(odds, size)
        if all(len({pair[side] for pair in chosen}) == size for side in single_sides)
    ]
    weights = {chosen: math.prod(odds[pair] for pair in chosen) for chosen in matchings}
    return [
        sum(weight for chosen, weight in weights.items() if pair in chosen) / sum(weights.values())
        for pair in odds
    ]
