"""How many matches a record may have."""

from typing import Literal, get_args

from bgm_bench.support.errors import UsageError, did_you_mean

# With "many-to-one", several left records may match one right record.
Relation = Literal["one-to-one", "many-to-one", "one-to-many"]


def check_relation(relation: str) -> None:
    if relation not in get_args(Relation):
        raise UsageError(f"Unknown relation '{relation}'. {did_you_mean(str(relation), get_args(Relation))}")
