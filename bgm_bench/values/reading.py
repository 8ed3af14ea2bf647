"""How a column is read. Once that is decided, each cell is read by itself."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.values.buffers import either
from bgm_bench.values.cells import as_texts
from bgm_bench.values.column import Column, Kind
from bgm_bench.values.dates import DateNotation
from bgm_bench.values.letters import plain_letters, transliterated
from bgm_bench.values.missing import PLACEHOLDERS
from bgm_bench.values.numbers import NumberNotation
from bgm_bench.values.numerals import Numerals, with_digits
from bgm_bench.values.places import in_one_cell
from bgm_bench.values.quantities import Conversion
from bgm_bench.values.shapes import Notations, Parsed, Shapes
from bgm_bench.values.text import keys_of, search_texts

SomeNotation = TypeVar("SomeNotation")


@dataclass(frozen=True)
class Reading:
    sources: tuple[str, ...]  # The name of its column, or those of a latitude and a longitude.
    kind: Kind
    notations: Notations = ()  # A value that fits none is read as text.
    real_words: frozenset[str] = frozenset()  # The placeholders that are values here, such as NA for Namibia.
    numerals: Numerals = Numerals.NONE
    keeps_case: bool = False  # In the keys.
    units: Conversion | None = None
    transliterates: bool = False  # The texts.
    is_foreign: bool = False  # Most values are in a script that the other table lacks.
    guess: str = ""  # What had to be guessed, and the remedy, in sentences for the user.

    @property
    def name(self) -> str:
        return "+".join(self.sources)

    @property
    def converts_units(self) -> bool:
        return any(notation.converts for notation in self.notations_of(NumberNotation))

    def holds_days(self, sample: Shapes) -> bool:
        return any(notation.holds_days(sample) for notation in self.notations_of(DateNotation))

    def notations_of(self, kind: type[SomeNotation]) -> tuple[SomeNotation, ...]:
        return tuple(notation for notation in self.notations if isinstance(notation, kind))

    def amended(self, kind: type[Any], **changes: Any) -> "Reading":
        """With these changes to the notations of that class."""
        notations = (replace(each, **changes) if isinstance(each, kind) else each for each in self.notations)
        return replace(self, notations=tuple(notations))

    def apply(self, *cells: pa.Array | pa.ChunkedArray) -> Column:
        """Read any rows, given the cells of each of `sources`."""
        _, canonical, measures, searched = self.parse(self.values_of(*cells))
        keyed, searched = canonical, canonical if searched is None else searched
        if self.units:
            keyed, searched = self.units.for_keys(keyed), self.units.for_search(searched)
        spelled = with_digits(keyed, self.numerals)
        keys = keys_of(spelled, self.keeps_case)
        searched_numerals = Numerals.ALL if self.numerals == Numerals.LIKELY else self.numerals
        if searched is not keyed or searched_numerals != self.numerals:
            spelled = with_digits(searched, searched_numerals)
        texts = search_texts(spelled)
        return Column(
            self.name,
            self.kind,
            transliterated(texts) if self.transliterates else texts,
            keys,
            numbers=measures if self.kind in (Kind.NUMBER, Kind.DATE, Kind.TIME) else None,
            places=measures if self.kind == Kind.PLACE else None,
            guess=self.guess,
            is_transliterated=self.transliterates,
            is_foreign=self.is_foreign,
        )

    def values_of(self, *cells: pa.Array | pa.ChunkedArray) -> pa.Array:
        """In plain letters, and empty where there is no value."""
        placeholders = pa.array(PLACEHOLDERS - self.real_words, pa.large_string())
        columns = []
        for written in map(as_texts, cells):
            is_missing = pc.is_in(written, placeholders)
            columns.append(pc.if_else(is_missing, "", written) if is_missing.true_count else written)
        return plain_letters(columns[0] if len(self.sources) == 1 else in_one_cell(*columns))

    def parse(self, values: pa.Array) -> Parsed:
        """Here a value that fits no notation is its own canonical form, and its measures are NaN."""
        fits = np.zeros(len(values), np.bool_)
        if not self.notations:
            return Parsed(fits, values)
        shapes, canonical, searched = Shapes(values), values, None
        measures = np.full((len(values), 2) if self.kind == Kind.PLACE else len(values), np.nan)
        for notation in self.notations:
            parsed = notation.parse(shapes)
            is_new = parsed.fits & ~fits
            if searched is not None or parsed.searched is not None:
                searched = either(
                    is_new,
                    parsed.canonical if parsed.searched is None else parsed.searched,
                    canonical if searched is None else searched,
                )
            canonical = either(is_new, parsed.canonical, canonical)
            if parsed.measures is not None:
                np.copyto(measures.T, parsed.measures.T, where=is_new)
            fits |= is_new
        return Parsed(fits, canonical, measures, searched)
