"""Whether the first row of a table of records is its header, or a record.

Each of its cells gives points: above 0 if it looks like a value of its column or of the other table, and
below 0 if it looks like a name.
"""

import re
from collections import Counter
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import Row, is_unnamed
from bgm_bench.readers.scores import NO_SCORE, NUMBER

_STRONG, _FAIR, _WEAK = 4, 2, 1
_CLEAR = 3  # With fewer points either way, the user is warned.
_SAMPLE_ROWS = 2000
_SEARCHED_ROWS = 200_000  # For a cell's very text.
_LEAST_FUZZY_LENGTH = 8  # Shorter cells are near some value by chance.
_RARE = 0.03  # The share of a column below which a cell is unlike it.
_NAME_WORDS = re.compile(
    r"(?:id|key|code|no|nr|num|number|ref|reference|sku|ean|isbn|gtin|label|value|text|field|col|column|var"
    r"|(?:first|last|full|given|family|middle|sur|fore|nick|user|f|l)?name|first|last|title|description|desc"
    r"|compan(?:y|ie)|organi[sz]ation|org|firm|business|customer|client|vendor|supplier|person|people|contact"
    r"|employee|patient|student|member|author|artist|album|product|item|brand|make|model|manufacturer|entity"
    r"|categor(?:y|ie)|type|status|address|addr|street|cit(?:y|ie)|town|state|region|county|countr(?:y|ie)"
    r"|place|location|zip|postcode|phone|tel|mobile|e?mail|url|website|date|dob|birthday|born|year|time|age"
    r"|sex|gender|price|amount|total|quantity|qty|note|comment|query|record|institution|affiliation"
    r"|(?:vor|nach|firmen)?namen?|firma|kunde|ort|stadt|land|strasse|plz|titel|bezeichnung|artikel|preis"
    r"|datum|nom|pr[ée]nom|soci[ée]t[ée]|entreprise|adresse|ville|pays|titre|produit|prix|nombre|apellido"
    r"|empresa|direcci[óo]n|ciudad|pa[íi]s|t[íi]tulo|producto|fecha|nome|cognome|citt[àa]|cidade|naam|adres"
    r"|plaats|nazwa|nazwisko|imię|namn|navn|имя|фамилия|фио|название|наименование|адрес|город|компания)s?"
    r"|姓名|名称|名字|地址|公司名?称?|城市|氏名|名前|住所|会社名|商品名|이름|성명|주소|שם|الاسم"
)


class FirstRow(NamedTuple):
    """A table's first row, and the columns below it."""

    names: Row
    columns: Sequence[pa.Array]
    has_header: bool | None = None  # None where that is still open.


class Verdict(NamedTuple):
    is_header: bool
    is_clear: bool


def judge_first_row(first: FirstRow, partner: FirstRow | None = None) -> Verdict:
    """Where nothing tells, it is a header, as in most files."""
    row = first.names
    if row == [str(k) for k in range(len(row))]:  # pandas' names for columns that have none.
        return Verdict(True, True)
    samples = _samples(first)
    if _starts_with_index_name(row, samples[0]):
        return Verdict(True, True)
    periods = _periods(row, samples) | _numbered(row)
    points = sum(
        -_FAIR if k in periods else _points_in_column(cell, sample)
        for k, (cell, sample) in enumerate(zip(row, samples, strict=True))
    )
    if partner and abs(points) < 2 * _STRONG:
        points += _points_from_partner(row, samples, partner)
    return Verdict(points <= 0, abs(points) >= _CLEAR)


def is_column_name(cell: str) -> bool:
    """Whether it has only words that columns are often called by."""
    words = [word for word in words_in(cell) if not word.isdigit()]
    return bool(words) and all(map(_NAME_WORDS.fullmatch, words))


def _samples(first: FirstRow) -> list[Row]:
    """Each column's first values. Files that were joined end to end repeat their header, which is none."""
    rows = list(zip(*(cells[:_SAMPLE_ROWS].to_pylist() for cells in first.columns), strict=True))
    if len(first.names) > 1:
        rows = [row for row in rows if list(row) != first.names]
    return [[row[k] for row in rows if row[k].casefold() not in NO_SCORE] for k in range(len(first.names))]


def _starts_with_index_name(row: Row, first_column: Row) -> bool:
    """Above pandas' index, as opposed to a record that lacks its first value."""
    if not is_unnamed(row[0]) or len(set(first_column)) < len(first_column):
        return False
    is_index = all(map(str.isdigit, first_column))
    return is_index or not any(map(_has_digits, row[1:])) or all(map(str.isdigit, row[1:]))


def _numbered(row: Row) -> set[int]:
    """The columns that are called 1, 2, 3 and so on, beside one with a usual name."""
    numbers = {k: int(cell) for k, cell in enumerate(row) if re.fullmatch(r"[0-9]{1,4}", cell)}
    is_run = len(numbers) > 1 and len({number - k for k, number in numbers.items()}) == 1
    return set(numbers) if is_run and any(map(is_column_name, row)) else set()


def _periods(row: Row, samples: list[Row]) -> set[int]:
    """The columns that are named by years, months or days in turn, over values that are no such run."""
    found = set()
    for k, (earlier, later) in enumerate(pairwise(row)):
        years = [re.search(r"(?<![\d.,])(19|20)\d\d(?![\d.,]\d)(?!\d)", cell) for cell in (earlier, later)]
        if not (years[0] and years[1]) or earlier == later or _shape(earlier) != _shape(later):
            continue
        values = samples[k] + samples[k + 1]
        n_dated = sum(re.search(r"(?<!\d)(19|20)\d\d(?!\d)", value) is not None for value in values)
        if abs(int(years[0][0]) - int(years[1][0])) <= 10 and 2 * n_dated < len(values):
            found |= {k, k + 1}
    return found


def _points_in_column(cell: str, values: Row) -> int:
    if not cell or cell.casefold() in NO_SCORE:
        return 0
    words, is_number = words_in(cell), re.fullmatch(NUMBER, cell) is not None
    if not values:
        if _has_name_word(words, set()):
            return -_STRONG
        return _STRONG if is_number else 0
    has_shape = _has_digits(cell) or 5 * sum(map(_has_digits, values)) >= 4 * len(values)
    points = _points_by_shape(cell, values) if has_shape else None
    if points is not None:
        return points
    seen_words = Counter(word for value in values for word in words_in(value))
    if cell in values:
        return 0 if is_column_name(cell) else _STRONG
    n_alike = sum(_style(value) == _style(cell) for value in values)
    is_unlike = n_alike < _RARE * len(values)
    if is_column_name(cell):
        return -_STRONG
    if _has_name_word(words, seen_words):
        return -_STRONG if is_unlike or words[-1] == "name" else -_FAIR
    if is_unlike and _RARE * len(values) < 1:  # A few values cannot show that a style is rare.
        return -_WEAK
    if is_unlike:
        return -_FAIR if n_alike else -_CLEAR
    n_seen = sum(word in seen_words for word in words)
    if not n_seen:  # Which speaks for a name where hardly any value has only words of its own.
        n_novel = sum(all(seen_words[word] == 1 for word in words_in(value)) for value in values)
        return -_FAIR if n_novel < _RARE * len(values) else 0
    if len(words) < 2:
        return 0
    return _CLEAR if n_seen == len(words) else _WEAK


def _points_by_shape(cell: str, values: Row) -> int | None:
    """Of a number, a date, a code or a mail address. None if it is better judged as text."""
    if not _has_digits(cell):
        return -_STRONG if _style(cell) not in map(_style, values) else None
    if re.fullmatch(NUMBER, cell):
        n_numbers = sum(re.fullmatch(NUMBER, value) is not None for value in values)
        return _STRONG if n_numbers else 0
    if _has_name_word(words_in(cell), {word for value in values for word in words_in(value)}):
        return None
    return _STRONG if _shape(cell) in map(_shape, values) else None


def _points_from_partner(row: Row, samples: list[Row], partner: FirstRow) -> int:
    from rapidfuzz import fuzz, process

    columns = [
        texts(cells[:_SEARCHED_ROWS]) for cells in partner.columns if not pa.types.is_nested(cells.type)
    ]
    values = [value.casefold() for cells in columns for value in cells[:_SAMPLE_ROWS].to_pylist() if value]
    seen_words = {word for value in values for word in words_in(value)}
    names = {name.casefold() for name in partner.names}
    lowered = [pc.utf8_lower(cells) for cells in columns]

    def is_near_value(cell: str) -> bool:
        return process.extractOne(cell, values, scorer=fuzz.ratio, score_cutoff=85) is not None

    points = 0
    for cell, sample in zip(row, samples, strict=True):
        words = words_in(cell)
        if not words or re.fullmatch(NUMBER, cell) or is_column_name(cell):
            continue
        if cell.casefold() in names and partner.has_header:
            points -= _STRONG
        elif any(pc.equal(cells, cell.lower()).true_count for cells in lowered):
            points += _STRONG
        elif len(cell) >= _LEAST_FUZZY_LENGTH and is_near_value(cell.casefold()):
            points += _FAIR
        elif len(words) > 1 and seen_words.issuperset(words) and cell not in sample:
            points += _WEAK
    if partner.has_header is False and len(partner.names) == len(row):  # Saved alike, most likely.
        points += _WEAK
    return points


def _has_name_word(words: Row, seen_words: Container[str]) -> bool:
    """As in 'Product name', but not as in 'Acme Company' among other companies."""
    words = [word for word in words if not word.isdigit()]
    ends = words[:1] + words[-1:] if len(words) <= 4 else []
    return any(_NAME_WORDS.fullmatch(word) and word not in seen_words for word in ends)


def _has_digits(cell: str) -> bool:
    return re.search(r"[\d@]", cell) is not None


def words_in(cell: str) -> Row:
    """In lower case. firstName2 has three."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).casefold())


def _shape(cell: str) -> str:
    """A-17 and BC-5 have the same."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+( [^\W\d]+)*", "a", cell))


def _style(cell: str) -> tuple[bool, ...]:
    """Its letter case, its script, and what it has besides letters."""
    is_latin = all(ord(letter) < 0x250 for letter in cell if letter.isalpha())
    return cell.islower(), cell.isupper(), is_latin, " " in cell, "_" in cell, _has_digits(cell)
