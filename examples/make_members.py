"""Generates members.csv, donors.csv and members_truth.csv, the tutorial's tables.

Names, streets and towns are made of random syllables, and stand for nobody. Some donors are members, with
typing errors. Others are a member's partner: the same surname, address and phone, but another first name and
birthday.
"""

import csv
import random
import sys
from datetime import date, timedelta
from pathlib import Path

N_IN_BOTH, N_PARTNERS, N_ONLY_IN_ONE = 240, 80, 80
STREET_KINDS = {"Street": "St", "Road": "Rd", "Avenue": "Ave", "Lane": "Ln"}
chance = random.Random(7)


def invented(n_syllables: int, endings: list[str]) -> str:
    syllables = (chance.choice("bdfgklmnprstvz") + chance.choice("aeiou") for _ in range(n_syllables))
    return ("".join(syllables) + chance.choice(endings)).capitalize()


FIRST_NAMES = [invented(2, ["l", "n", "ra", "vo", "x"]) for _ in range(150)]
SURNAMES = [invented(2, ["brek", "dorn", "quil", "thax", "wisp"]) for _ in range(300)]
STREETS = [f"{invented(2, ['m', 'sk', 'th'])} {chance.choice(list(STREET_KINDS))}" for _ in range(60)]
TOWNS = [invented(2, ["fell", "mere", "wick"]) for _ in range(10)]


def birthday() -> str:
    return str(date(1945, 1, 1) + timedelta(days=chance.randrange(21_000)))


def person() -> dict[str, str]:
    return {
        "first": chance.choice(FIRST_NAMES),
        "last": chance.choice(SURNAMES),
        "born": birthday(),
        "address": f"{chance.randrange(1, 200)} {chance.choice(STREETS)}",
        "town": chance.choice(TOWNS),
        "phone": f"555-{chance.randrange(1000):03}-{chance.randrange(10_000):04}",
    }


def partner_of(member: dict[str, str]) -> dict[str, str]:
    return member | {"first": chance.choice(FIRST_NAMES), "born": birthday()}


def as_donor(member: dict[str, str]) -> dict[str, str]:
    """As another office would have typed it."""
    donor = dict(member)
    for column in ("first", "last"):
        if chance.random() < 0.12:
            dropped = chance.randrange(1, len(donor[column]))
            donor[column] = donor[column][:dropped] + donor[column][dropped + 1 :]
    if chance.random() < 0.04:  # Has moved.
        donor["address"] = person()["address"]
    if chance.random() < 0.5:
        street, _, kind = donor["address"].rpartition(" ")
        donor["address"] = f"{street} {STREET_KINDS[kind]}"
    if chance.random() < 0.04:
        donor["phone"] = person()["phone"]
    if chance.random() < 0.15:
        donor["phone"] = ""
    return donor


def with_ids(people: list[dict[str, str]], prefix: str) -> list[dict[str, str]]:
    numbers = chance.sample(range(1000, 10_000), len(people))
    return [{"id": f"{prefix}{number}", **fields} for number, fields in zip(numbers, people, strict=True)]


def write(path: Path, rows: list[dict[str, str]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(sorted(rows, key=lambda row: list(row.values())))


def main(folder: Path) -> None:
    in_both, with_partner, only_members, only_donors = (
        [person() for _ in range(count)] for count in (N_IN_BOTH, N_PARTNERS, N_ONLY_IN_ONE, N_ONLY_IN_ONE)
    )
    members = with_ids(in_both + with_partner + only_members, "M")
    donors = with_ids(
        [as_donor(fields) for fields in (*in_both, *map(partner_of, with_partner), *only_donors)], "D"
    )
    write(folder / "members.csv", members)
    write(folder / "donors.csv", donors)
    write(
        folder / "members_truth.csv",
        [{"left": members[row]["id"], "right": donors[row]["id"]} for row in range(N_IN_BOTH)],
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
