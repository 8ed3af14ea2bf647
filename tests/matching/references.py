"""Each algorithm as plainly as it can be written. `edges` maps (left, right) to a weight."""

from collections import Counter

import numpy as np


def surviving(edges, threshold):
    return {pair: weight for pair, weight in edges.items() if weight > threshold - 1e-6}


def best_first(edges):
    return sorted(edges, key=lambda pair: (-edges[pair], pair))


def flipped(pairs):
    if isinstance(pairs, dict):
        return {(j, i): weight for (i, j), weight in pairs.items()}
    return [(j, i) for i, j in pairs]


def preferences(edges):
    """Each left node's neighbours from the best down, left nodes in index order."""
    lists = {i: [] for i, _ in sorted(edges)}
    for i, j in best_first(edges):
        lists[i].append(j)
    return lists


def greedy(ordered_pairs):
    partners, taken = {}, set()
    for i, j in ordered_pairs:
        if i not in partners and j not in taken:
            partners[i] = j
            taken.add(j)
    return list(partners.items())


def cnc(edges, shape, threshold):
    edges = surviving(edges, threshold)
    left, right = Counter(i for i, _ in edges), Counter(j for _, j in edges)
    return [(i, j) for i, j in edges if left[i] == right[j] == 1]


def umc(edges, shape, threshold):
    return greedy(best_first(surviving(edges, threshold)))


def bmc_left(edges, shape, threshold):
    return greedy((i, j) for i, choices in preferences(surviving(edges, threshold)).items() for j in choices)


def bmc_right(edges, shape, threshold):
    return flipped(bmc_left(flipped(edges), shape[::-1], threshold))


def bmc(edges, shape, threshold):
    return (bmc_left if shape[0] <= shape[1] else bmc_right)(edges, shape, threshold)


def exc(edges, shape, threshold):
    edges = surviving(edges, threshold)
    of_right = preferences(flipped(edges))
    return [(i, choices[0]) for i, choices in preferences(edges).items() if of_right[choices[0]][0] == i]


def exc_jedai(edges, shape, threshold):
    edges = surviving(edges, threshold)
    of_right = preferences(flipped(edges))
    pairs = [(i, choices[0]) for i, choices in preferences(edges).items() if of_right[choices[0]].pop(0) == i]
    uses = Counter(j for _, j in pairs)
    return [(i, j) for i, j in pairs if uses[j] == 1]


def krc(edges, shape, threshold):
    edges = surviving(edges, threshold)
    proposals = {
        i: [(j, (edges[i, j], attempt, -i)) for attempt in (1, 2) for j in choices]
        for i, choices in preferences(edges).items()
    }
    free, held = list(proposals), {}
    while free:
        i = free.pop(0)
        if proposals[i]:
            j, offer = proposals[i].pop(0)
            if j in held:
                free.append(-min(held[j], offer)[2])
            held[j] = max(held.get(j, offer), offer)
    return [(-offer[2], j) for j, offer in held.items()]


def krc_jedai(edges, shape, threshold):
    lists = preferences(surviving(edges, threshold))
    return greedy(best_first({(i, choices[0]): edges[i, choices[0]] for i, choices in lists.items()}))


def rca(edges, shape, threshold):
    def one_pass(edges, n_rows, n_columns):
        free, pairs = list(range(n_columns)), []
        for i in range(min(n_rows, n_columns)):
            pairs.append((i, max(free, key=lambda j: edges.get((i, j), 0))))
            free.remove(pairs[-1][1])
        return pairs

    first, second = one_pass(edges, *shape), flipped(one_pass(flipped(edges), *shape[::-1]))
    first_total, second_total = (sum(edges.get(pair, 0) for pair in pairs) for pairs in (first, second))
    return set(first if first_total > second_total else second) & surviving(edges, threshold).keys()


def rca_jedai(edges, shape, threshold):
    return rca(surviving(edges, threshold), shape, threshold)


def rsr(edges, shape, threshold):
    neighbours = {}
    for (i, j), weight in sorted(surviving(edges, threshold).items()):
        neighbours.setdefault(i, {})[shape[0] + j] = weight
        neighbours.setdefault(shape[0] + j, {})[i] = weight
    partner, centres, held = {}, set(), Counter()

    def pair_up(centre, member):
        partner[centre], partner[member] = member, centre
        centres.add(centre)
        held[member] = neighbours[centre][member]

    for node in sorted(neighbours, key=lambda n: (-sum(neighbours[n].values()) / len(neighbours[n]), n)):
        open_to_it = [n for n, weight in neighbours[node].items() if n not in centres and held[n] < weight]
        if open_to_it:
            singles = [partner.get(max(open_to_it)), partner.get(node)]
            for single in singles:
                partner.pop(single, None)
                centres.discard(single)
            pair_up(node, max(open_to_it))
            if singles[1] in neighbours.get(singles[0], ()):
                pair_up(*singles)
    return [(i, j - shape[0]) for i, j in partner.items() if i < shape[0]]


def bah(edges, shape, threshold, draws):
    """`draws` are the steps' two nodes."""
    weights, partner = Counter(surviving(edges, threshold)), list(range(max(shape)))
    for a, b in draws:
        if weights[a, partner[b]] + weights[b, partner[a]] > weights[a, partner[a]] + weights[b, partner[b]]:
            partner[a], partner[b] = partner[b], partner[a]
    return [pair for pair in enumerate(partner) if pair in weights]


def best_edges(edges, shape, count):
    """Each left and then each right node's best pairs."""
    ordered = best_first(edges)
    return [
        [pair for pair in ordered if pair[side] == node][:count]
        for side in (0, 1)
        for node in range(shape[side])
    ]


def quantile(values, share):
    return sorted(values)[int(share * len(values))] if values else 0


def margins(gains):
    """By pair, for the pairs that the greedy choice takes."""
    offers = [Counter(), Counter()]  # The best rival offer at each pair's left and right end.
    for side in (0, 1, 0, 1):
        at_node = {}
        for pair in gains:
            at_node.setdefault(pair[side], []).append(pair)
        for pair in gains:
            offers[side][pair] = max(
                [
                    0,
                    *(
                        gains[rival] - offers[1 - side][rival]
                        for rival in at_node[pair[side]]
                        if rival != pair
                    ),
                ]
            )
    margin = {pair: gain - 0.7 * (offers[0][pair] + offers[1][pair]) for pair, gain in gains.items()}
    return {pair: margin[pair] for pair in greedy(sorted(gains, key=lambda pair: -np.float32(margin[pair])))}


def rmc(edges, shape, threshold, has_probabilities=False):
    lists = best_edges(edges, shape, 3)
    competing = list(dict.fromkeys(pair for own in lists for pair in own))
    if has_probabilities or 2 * len(edges) <= 4 * sum(map(bool, lists)):

        def scale(weight):
            within = np.clip(weight, 1e-9, 1 - 1e-9)
            return np.log(within / (1 - within)) if has_probabilities else weight

        gains = {
            pair: scale(edges[pair]) - scale(threshold - 1e-6)
            for pair in competing
            if edges[pair] > threshold - 1e-6
        }
        return [pair for pair, margin in margins(gains).items() if margin >= 0]
    tops = [[edges[pair] for pair in own] for own in lists]
    seconds, thirds = ([own[rank] for own in tops if len(own) > rank] for rank in (1, 2))
    floor = quantile(thirds, 0.01) if 2 * len(thirds) > sum(map(bool, tops)) else 0
    for known, rank in ((seconds, 1), (thirds, 2)):
        for own in tops:
            own += [min(own[-1], quantile(known, 0.5))] if len(own) == rank else []
    found = margins(
        {
            (i, j): edges[i, j] - floor - 0.8 * ((tops[i][2] + tops[shape[0] + j][2]) / 2 - floor)
            for i, j in competing
        }
    )
    high = quantile(list(found.values()), 0.98)
    relative = {pair: margin / high if high > 0 else 0 for pair, margin in found.items()}
    return [
        pair
        for pair, x in relative.items()
        if (1 - 0.1 / x if x > 1 else max(0.15 + 0.75 * x, 0)) > threshold - 1e-6
    ]


REFERENCES = {
    "CNC": cnc,
    "RSR": rsr,
    "RCA": rca,
    "RCA-jedai": rca_jedai,
    "BMC": bmc,
    "BMC-left": bmc_left,
    "BMC-right": bmc_right,
    "EXC": exc,
    "EXC-jedai": exc_jedai,
    "KRC": krc,
    "KRC-jedai": krc_jedai,
    "UMC": umc,
}
