"""How graphs are named, and how any name becomes a file name."""

import hashlib
import re
from enum import StrEnum
from typing import NamedTuple

WHOLE_PROFILE = "all"
_SYNTACTIC_MODEL = re.compile(r"text|(char|token)\d-(tf|tfidf|graph)")
_PRECOMPUTED_MODEL = "precomputed"
_UNSAFE_IN_FILE_NAME = re.compile(
    r"""[<>:"/\\|?*%\x00-\x1f\x7f]|^[. ]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)).""", re.IGNORECASE
)
_LONGEST_FILE_NAME = 150  # Bytes. It leaves room for the suffixes of a temporary file.


class Family(StrEnum):
    SCHEMA_BASED_SYNTACTIC = "schema-based-syntactic"
    SCHEMA_AGNOSTIC_SYNTACTIC = "schema-agnostic-syntactic"
    SCHEMA_BASED_SEMANTIC = "schema-based-semantic"
    SCHEMA_AGNOSTIC_SEMANTIC = "schema-agnostic-semantic"
    PRECOMPUTED = "precomputed"

    @property
    def is_semantic(self) -> bool:
        return self in (Family.SCHEMA_BASED_SEMANTIC, Family.SCHEMA_AGNOSTIC_SEMANTIC)


class GraphName(NamedTuple):
    """`<scope>.<model>.<measure>`. Only the scope, which is an attribute or `all`, may hold dots."""

    scope: str
    model: str
    measure: str

    @classmethod
    def parse(cls, text: str) -> "GraphName":
        return cls(*text.rsplit(".", 2))

    @classmethod
    def precomputed(cls, label: str) -> "GraphName":
        return cls(label, _PRECOMPUTED_MODEL, "score")

    @property
    def family(self) -> Family:
        if self.model == _PRECOMPUTED_MODEL:
            return Family.PRECOMPUTED
        agnostic = self.scope == WHOLE_PROFILE
        if _SYNTACTIC_MODEL.fullmatch(self.model):
            return Family.SCHEMA_AGNOSTIC_SYNTACTIC if agnostic else Family.SCHEMA_BASED_SYNTACTIC
        return Family.SCHEMA_AGNOSTIC_SEMANTIC if agnostic else Family.SCHEMA_BASED_SEMANTIC

    def __str__(self) -> str:
        return ".".join(self)


def file_name(name: object) -> str:
    """One path component that is valid on every system, and differs for different names."""
    text = str(name)
    safe = _UNSAFE_IN_FILE_NAME.sub(lambda unsafe: f"%{ord(unsafe[0]):02X}", text)
    if len(safe.encode()) <= _LONGEST_FILE_NAME:
        return safe
    start = safe.encode()[: _LONGEST_FILE_NAME - 17].decode(errors="ignore")
    return f"{start}~{hashlib.sha256(text.encode()).hexdigest()[:16]}"
