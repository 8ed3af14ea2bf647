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


def log_likelihood(shortlist, mixture, priors):
    odds = [math.exp(features @ mixture.weights + mixture.bias) for features in shortlist.features]
    total = 0
    for pair, share in enumerate(shortlist.shares):
        within = [
            math.exp(slope * shortlist.similarity[pair] + intercept) + priors.duplicates * ratio * odds[pair]
            if ratio and shortlist.could_be_decoy[pair]
            else 0
            for (slope, intercept), ratio in zip(mixture.styles, shortlist.decoy_ratios, strict=True)
        ]
        tables = [table for table in (0, 1) if shortlist.is_decoy_of[table, pair]]
        total += share * math.log((within[tables[0]] if tables else 1) / (1 + odds[pair] + sum(within)))
    for side in shortlist.sides:
        matched = 0.99 * side.reach * mixture.overlap
        for record in range(side.size):
            offers = sum(odds[pair] for pair, end in enumerate(side.records) if end == record)
            total += (math.log(1 - matched + offers / math.exp(priors.match_cost)) + matched) * side.weight
    for features, share in zip(shortlist.tail_features, shortlist.tail_shares, strict=True):
        total -= priors.tail_cost * share * math.log(1 + math.exp(features @ mixture.weights + mixture.bias))
    return total
