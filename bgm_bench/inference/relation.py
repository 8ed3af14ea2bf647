"""How many matches a record may have."""

from typing import Any, Literal, get_args

from bgm_bench.support.errors import UsageError, did_you_mean

# With "many-to-one", several left records may match one right record.
Relation = Literal["one-to-one", "many-to-one", "one-to-many"]
AnyRelation = Literal[Relation, "many-to-many"]  # Only records can be clustered, not scored pairs.


def check_relation(relation: str, kinds: Any = Relation) -> None:
    if relation not in get_args(kinds):
        raise UsageError(f"Unknown relation '{relation}'. {did_you_mean(str(relation), get_args(kinds))}")
