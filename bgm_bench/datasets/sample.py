"""A generated sample: two shops' catalogues of invented products. It shows the tool, and is no benchmark."""

import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from bgm_bench.datasets.model import Collection, Dataset, Profile

SAMPLE_REVISION = 1  # Raise it with any change to what is generated: stored copies then become stale.
_DUPLICATES, _LEFT_ONLY, _RIGHT_ONLY = 220, 80, 180

_BRANDS = ["Brelvo", "Quoravex", "Tindlewick", "Ozmarra", "Velkuna", "Drumelo", "Fenzaro", "Yulmora"]
_SERIES = ["Home", "Pro", "Compact", "Classic", "Travel", "Studio", "Plus", "Eco"]
_COLOURS = {"black": "blk", "white": "wht", "silver": "slv", "red": "red", "blue": "blu", "grey": "gray"}
_SALES_TALK = ["new", "free shipping", "2 year warranty", "best seller", "retail box", "limited offer"]

Item = TypeVar("Item")


class _Kind(NamedTuple):
    names: tuple[str, str]  # The usual one, and a synonym.
    unit: str
    sizes: tuple[int, ...]
    price: int
    features: str


_KINDS = [
    _Kind(("electric kettle", "water boiler"), "ml", (800, 1200, 1700), 35,
          "steel body, limescale filter, automatic shut-off, keep-warm mode, cordless base, water gauge"),
    _Kind(("coffee maker", "coffee machine"), "cups", (4, 8, 12), 70,
          "glass carafe, timer, automatic shut-off, keep-warm mode, milk frother, washable filter"),
    _Kind(("wireless speaker", "portable loudspeaker"), "W", (10, 20, 40), 60,
          "deep bass, splash proof, long battery life, built-in microphone, stereo pairing, carry strap"),
    _Kind(("headphones", "over-ear headset"), "ohm", (16, 32, 64), 80,
          "noise cancelling, deep bass, folding frame, built-in microphone, soft pads, long battery life"),
    _Kind(("computer monitor", "desktop display"), "inch", (22, 24, 27, 32), 190,
          "matte panel, tilting stand, thin bezel, built-in speakers, wall mount, low blue light"),
    _Kind(("external drive", "portable disk"), "GB", (500, 1000, 2000), 75,
          "shock proof, fast transfer, backup software, metal case, cable included, encryption"),
    _Kind(("desk lamp", "table light"), "lm", (300, 450, 800), 30,
          "dimmer, touch control, folding frame, warm light, charging port, timer"),
    _Kind(("vacuum cleaner", "floor vac"), "W", (600, 750, 900), 130,
          "bagless, washable filter, quiet motor, long cord, crevice tool, wall mount"),
]  # fmt: skip


class _Product(NamedTuple):
    brand: str
    series: str
    kind: _Kind
    code: str
    size: int
    colour: str
    features: list[str]
    price: float


class _Dice:
    """Draws by `random()` alone, the one method whose sequence Python promises never to change."""

    def __init__(self, seed: int) -> None:
        self.fraction = random.Random(seed).random

    def chance(self, probability: float) -> bool:
        return self.fraction() < probability

    def below(self, limit: int) -> int:
        return int(self.fraction() * limit)

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.below(len(items))]

    def shuffled(self, items: Iterable[Item]) -> list[Item]:
        return sorted(items, key=lambda _: self.fraction())


def generate_sample() -> Dataset:
    dice = _Dice(2022)
    n_left = _DUPLICATES + _LEFT_ONLY
    products = dice.shuffled(islice(_products(dice), n_left + _RIGHT_ONLY))
    left = dice.shuffled(range(n_left))
    right = dice.shuffled(range(_LEFT_ONLY, len(products)))
    truth = [(row, right.index(product)) for row, product in enumerate(left) if product >= _LEFT_ONLY]
    return Dataset(
        _catalogue("A", [_tidy_listing(products[product], dice) for product in left]),
        _catalogue("B", [_careless_listing(products[product], dice) for product in right]),
        np.array(truth, np.int32),
    )


def _products(dice: _Dice) -> Iterator[_Product]:
    """Distinct products, in ranges whose members differ in little more than a digit."""
    while True:
        brand, series, kind = dice.pick(_BRANDS), dice.pick(_SERIES), dice.pick(_KINDS)
        letters = "".join(dice.pick("BDFGHKMNPRSTVXZ") for _ in range(2))
        number, features = 10 + dice.below(90), dice.shuffled(kind.features.split(", "))
        variants = dice.shuffled((size, colour) for size in kind.sizes for colour in _COLOURS)
        for member, (size, colour) in enumerate(variants[: 1 + dice.below(4)]):
            own_features = [*features[:2], dice.pick(features[2:])]
            price = kind.price * (0.7 + 0.2 * kind.sizes.index(size) + 0.3 * dice.fraction())
            code = f"{letters}-{number}{2 * member}"
            yield _Product(brand, series, kind, code, size, colour, own_features, price)


def _tidy_listing(product: _Product, dice: _Dice) -> dict[str, str]:
    kind, size = product.kind.names[0], f"{product.size} {product.kind.unit}"
    return {
        "name": f"{product.brand} {product.series} {kind.title()} {product.code}, {size}, {product.colour}",
        "brand": product.brand,
        "description": f"{kind.capitalize()} in {product.colour}: {', '.join(product.features)}.",
        "price": f"{int(product.price)}.99" if dice.chance(0.9) else "",
    }


def _careless_listing(product: _Product, dice: _Dice) -> dict[str, str]:
    def sometimes(probability: float, text: str) -> str:
        return text if dice.chance(probability) else ""

    kind = product.kind.names[dice.chance(0.3)]
    parts = [
        sometimes(0.85, product.brand),
        sometimes(0.75, product.series),
        kind.title(),
        sometimes(0.75, product.code.replace("-", dice.pick(["-", "-", "", " "]))),
        sometimes(0.7, f"{product.size}{dice.pick(['', ' '])}{product.kind.unit}"),
        sometimes(0.7, dice.pick([product.colour, _COLOURS[product.colour]])),
        sometimes(0.25, f"({dice.pick(_SALES_TALK)})"),
    ]
    name = _mistyped(" ".join(filter(None, dice.shuffled(parts) if dice.chance(0.2) else parts)), dice)
    remarks = dice.shuffled([*product.features, kind, dice.pick(_SALES_TALK)])[: 2 + dice.below(4)]
    return {
        "name": name.lower() if dice.chance(0.15) else name,
        "brand": sometimes(0.6, product.brand.upper()),
        "description": sometimes(0.7, _mistyped(" / ".join(remarks), dice)),
        "price": sometimes(0.7, f"{product.price * (0.9 + 0.2 * dice.fraction()):.2f}"),
    }


def _mistyped(text: str, dice: _Dice) -> str:
    while dice.chance(0.3):
        at = dice.below(len(text) - 1)
        first, second = text[at], text[at + 1]
        text = text[:at] + dice.pick([second, second + first, first + first + second]) + text[at + 2 :]
    return text


def _catalogue(shop: str, listings: list[dict[str, str]]) -> Collection:
    profiles: list[Profile] = [[pair for pair in listing.items() if pair[1]] for listing in listings]
    return Collection([f"{shop}{row + 1:03}" for row in range(len(profiles))], profiles)
