"""The model as plainly as it can be written."""

import math
from itertools import combinations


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


def standings(pairs, scores, of_rivals, balance):
    def rivals(pair, end):
        others = [
            score
            for other, score in zip(pairs, scores, strict=True)
            if other != pair and other[end] == pair[end]
        ]
        return sum(sorted(others, reverse=True)[:2]) / 2

    return [
        score - of_rivals * (rivals(pair, 0) + balance * rivals(pair, 1))
        for pair, score in zip(pairs, scores, strict=True)
    ]


def first_choice_density(surprise, mode, width, step=1e-5):
    """Of the higher of a match and the best look-alike."""

    def below(at):
        return math.exp(-math.exp(-at)) * math.exp(-math.exp(-(at - mode) / width))

    return (below(surprise + step) - below(surprise - step)) / (2 * step)


def clusters(pairs, probabilities, sizes, required, cut, of_further):
    """Each row's cluster as a set, and the expected number of true pairs of records within them."""
    of_row = [{row} for row in range(len(sizes))]
    n_true = sum(size * (size - 1) / 2 for size in sizes)
    scored = list(zip(pairs, probabilities, strict=True))
    for (left, right), probability in sorted(scored, key=lambda pair: -pair[1]):
        first, second = of_row[left], of_row[right]
        if probability <= cut or first == second:
            continue
        between = [value for ends, value in scored if first & set(ends) and second & set(ends)]
        values = {required[row] for row in first | second} - {0}
        if sum(between) > cut * min(len(between), 2 + of_further * (len(between) - 2)) and len(values) < 2:
            n_pairs = sum(sizes[row] for row in first) * sum(sizes[row] for row in second)
            n_true += n_pairs * sum(between) / len(between)
            for row in first | second:
                of_row[row] = first | second
    return of_row, n_true
