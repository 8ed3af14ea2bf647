import phonenumbers
import pyarrow as pa
import pytest
from phonenumbers import PhoneNumberFormat, PhoneNumberType

from bgm_bench.values.phones import PhoneNotation, are_phones
from bgm_bench.values.shapes import Shapes
from tests.values.reading import read, read_pair, read_tables

MUNICH = ["+49891234567", "+49897654321", "+491711234567"]


def test_each_countrys_numbers_are_what_the_library_parses():
    n_compared = 0
    for region in sorted(phonenumbers.SUPPORTED_REGIONS):
        kinds = PhoneNumberType.FIXED_LINE, PhoneNumberType.MOBILE, PhoneNumberType.TOLL_FREE
        examples = list(filter(None, (phonenumbers.example_number_for_type(region, kind) for kind in kinds)))
        forms = PhoneNumberFormat.NATIONAL, PhoneNumberFormat.INTERNATIONAL, PhoneNumberFormat.E164
        written = pa.array(
            [phonenumbers.format_number(each, form) for each in examples for form in forms], pa.large_string()
        )
        written = written.filter(are_phones(Shapes(written)))
        parsed = (phonenumbers.parse(each, region) for each in written.to_pylist())
        found = PhoneNotation(phonenumbers.country_code_for_region(region)).parse(Shapes(written))
        expected = [phonenumbers.format_number(each, PhoneNumberFormat.E164)[1:] for each in parsed]
        assert found.canonical.to_pylist() == expected, region
        n_compared += len(expected)
    assert n_compared > 1500


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (["+49 (0)89 1234567", "+49 (0) 89 / 765 43 21", "+49-171-1234567"], MUNICH),
        (["089 1234567", "(089) 7654321", "0171/1234567"], MUNICH),
        (["0049 89 1234567", "tel:+49-89-7654321", "01711234567"], MUNICH),
        (["+49891234567", "0897654321", "01711234567"], MUNICH),
        ([891234567, 897654321, 1711234567], MUNICH),
        ([49891234567, 49897654321, 491711234567], MUNICH),
        (
            ["02 1234 5678", "06 8765 4321", "312 345 6789"],
            ["+390212345678", "+390687654321", "+393123456789"],
        ),
        (
            ["089 1234567", "01 99 00 12 34", "02 1234 5678"],
            ["+49891234567", "+33199001234", "+390212345678"],
        ),
        (["8 (495) 123-45-67", "8 812 7654321"], ["+7 495 1234567", "+7 812 765-43-21"]),
        (["(212) 555-0100 x12", "1-212-555-0101"], ["+1 212 555 0100 ext. 12", "+12125550101"]),
    ],
)
@pytest.mark.parametrize("right_name", ["contact", "another name"])
def test_the_country_is_that_of_the_paired_column(left, right, right_name):
    lefts, rights = read_tables({"contact": left}, {right_name: right})
    left, right = lefts["contact"], rights[right_name]
    assert left.keys.tolist() == right.keys.tolist() and left.texts == right.texts
    assert (left.kind, left.guess, right.guess) == ("code", "", "")


@pytest.mark.parametrize(
    ("left", "right"),
    [(["030 1234567", "0171-7654321"], [301234567, 1717654321]), (["1-212-555-0100"], ["212 5550100"])],
)
def test_without_any_country(left, right):
    left, right = read_pair(left, right, "Phone")
    assert left.keys.tolist() == right.keys.tolist()


def test_countries_and_extensions_keep_numbers_apart():
    assert read(["+49891234567", "+43891234567", "+49891234567 x1", "+49891234567 x2"]).variety == 4


def test_a_country_among_several_is_a_guess():
    left, right = read_pair(["089 1234567", "+33 1 99 00 12 34"], [*MUNICH, "+33199001234"])
    assert "were read as those of +49" in left.guess and not right.guess
    assert left.keys.tolist() == right.keys[[0, 3]].tolist()


def test_slices_and_values_that_are_no_numbers():
    values = pa.array(
        ["089 1234567", "", "ask Ann", "+999 1234567", "12", "+33 1 99 00 12 34"], pa.large_string()
    )
    whole = PhoneNotation(49).parse(Shapes(values))
    assert whole.canonical.filter(whole.fits).to_pylist() == ["49891234567", "9991234567", "33199001234"]
    parts = [PhoneNotation(49).parse(Shapes(values[k : k + 1])).canonical for k in range(len(values) + 1)]
    assert pa.concat_arrays(parts) == whole.canonical
