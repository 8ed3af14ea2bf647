import unicodedata

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench.values.letters import plain_form, plain_letters, transliterated
from bgm_bench.values.numerals import Numerals, with_digits
from bgm_bench.values.text import LONGEST_TEXT, keys_of, search_texts
from tests.values import references
from tests.values.reading import read, read_pair, read_tables

VALUES = st.lists(st.text("aB15 \t-.,/:'\"^+#@(ж€😀", max_size=7), max_size=30)


def sliced(values):
    return pa.array(["before", *values, "after"], pa.large_string())[1:-1]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(VALUES)
def test_keys_and_texts_equal_their_references(values):
    values = [*values, "ж" * 599 + " ab", "$" * 700]
    forms = [references.canonical(value) for value in values]
    keys = keys_of(sliced(values)).tolist()
    assert len(set(forms)) == len(set(keys)) == len(set(zip(forms, keys, strict=True)))
    assert [key == 0 for key in keys] == [not form for form in forms]
    assert search_texts(sliced(values)).to_pylist() == [
        references.search_text(each, LONGEST_TEXT) for each in values
    ]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text("IVXixa :.'ж", max_size=9)), st.sampled_from(Numerals))
def test_numerals_equal_their_reference(values, level):
    assert with_digits(sliced(values), level).to_pylist() == [
        references.with_digits(each, level) for each in values
    ]


@settings(derandomize=True, deadline=None)
@given(
    st.lists(
        st.text(
            st.characters(
                exclude_categories=("Cs", "M", "Lm"), exclude_characters=map(chr, range(0x1161, 0x11C3))
            )
        )
    )
)
def test_any_letters_are_replaced_one_by_one(values):
    plain = plain_letters(sliced(values))
    assert plain.to_pylist() == ["".join(map(plain_form, value)) for value in values]
    search_texts(plain).validate(full=True)


@pytest.mark.parametrize(
    ("values", "kind", "texts"),
    [
        (["01234", "80331"], "code", ["01234", "80331"]),
        (["KX-T7/B", "A4"], "code", ["kx-t7-b", "a4"]),
        (["910YYJ", "910XXF", "123EUR"], "code", ["910yyj", "910xxf", "123eur"]),
        (["Crème  BRÛLÉE, Straße", "O’Neil", None, "n/a"], "text", ["creme brulee strasse", "oneil", "", ""]),
        (["C++, C#", "AB-", "at -5", "flat #1", "$$"], "text", ["c++ c#", "ab−", "at −5", "flat 1", "$$"]),
        (["Acme™ ２４ m²", "ЙОД"], "text", ["acme 24 m2", "йод"]),
        ([["red", "dark blue"], None, []], "text", ["red dark blue", "", ""]),
        (["word " * 30], "free text", [" ".join(["word"] * 30)]),
    ],
)
def test_texts(values, kind, texts):
    column = read(values)
    assert (column.kind, column.texts.to_pylist(), column.guess) == (kind, texts, "")
    assert column.filled.tolist() == list(map(bool, texts))


def test_decomposed_letters_are_those_that_they_make():
    values = ["José Müller", "Йод", "한국어", "ガス", "क़िला"]
    composed, decomposed = read_pair(values, [unicodedata.normalize("NFD", value) for value in values])
    assert composed.texts == decomposed.texts and (composed.keys == decomposed.keys).all()


@pytest.mark.parametrize(
    ("name", "others", "word", "is_value"),
    [
        ("country", ["DE", "FR", "US"], "NA", True),
        ("country", ["Germany", "France"], "NA", False),
        ("surname", ["Smith", "Jones"], "Null", True),
        ("surname", ["SMITH", "JONES"], "NULL", True),
        ("surname", ["Smith", "Jones"], "NULL", False),
        ("who", ["Ann", "Bob"], "Nat", True),
        ("who", ["Ann", "Bob"], "NaT", False),
        ("allergy", ["Nuts", "Milk"], "None", True),
        ("town", ["leeds", "bristol"], "nan", False),
        ("price", ["1.5", "2"], "None", False),
    ],
)
def test_placeholders_that_may_be_values(name, others, word, is_value):
    assert read([word, *others], name).filled[0] == is_value


def test_numerals_are_numbers_where_a_column_counts_with_them():
    roman, arabic = read_pair(
        ["Rocky II", "rocky iii", "Rocky V", "Saw VI: The End", "Mega Man X"],
        ["Rocky 2", "Rocky 3", "Rocky 5", "Saw 6: The End", "Mega Man 10"],
    )
    assert roman.texts == arabic.texts
    assert (roman.keys == arabic.keys).tolist() == [True, True, True, True, False]
    assert (read(["I", "II", "III"]).keys == read([1, 2, 3]).keys).all()


def test_words_and_initials_are_no_numerals():
    words = ["Mix", "DC", "CD", "XL", "Li", "Xi", "Jinping Xi", "John V Smith", "I Robot", "V"]
    assert read(words).texts.to_pylist() == [word.lower() for word in words]
    assert read([*words, "Rocky II", "Rocky IV"]).texts.to_pylist()[:9] == [
        word.lower() for word in words[:9]
    ]


def test_transliteration():
    assert transliterated(pa.array(["щука −5\n深圳", "ольга", "plain"])).to_pylist() == [
        "shchuka −5\nshenzhen",
        "olga",
        "plain",
    ]


def test_a_few_values_in_several_scripts_are_transliterated_unless_both_share_a_script():
    latin, han = (
        [f"town {letter}" for letter in "abcdefghijklmnopqrst"],
        ["東京", *(f"{sign}都" for sign in "一二三四五六七八")],
    )
    left, _ = read_tables({"name": ["Омск", "Πάτρα", *latin]}, {"name": latin})
    assert left["name"].texts[:2].to_pylist() == ["omsk", "patra"]
    left, _ = read_tables({"name": ["Омск", *han]}, {"name": han})
    assert left["name"].texts[:2].to_pylist() == ["омск", "東京"]


def test_only_scripts_that_differ_are_transliterated():
    left, right = read_tables(
        {"name": ["Антон", "Павел"], "town": ["Омск", "Тула"]},
        {"name": ["Anton", "Igor"], "town": ["Омск", "Уфа"]},
    )
    assert left["name"].texts.to_pylist() == ["anton", "pavel"]
    assert left["town"].texts[0].as_py() == right["town"].texts[0].as_py() == "омск"
    left, _ = read_tables({"имя": ["Антон"], "город": ["Омск"]}, {"person": ["Anton, Omsk"]})
    assert [column.texts[0].as_py() for column in left.values()] == ["anton", "omsk"]


def test_letters_that_keyboards_write_otherwise():
    left, right = read_pair(
        ["Þórður", "Ħamrun", "Əliyev", "Ŋoma", "Ærø", "STRAẞE", "علي كريمي", "فاطمة"],
        ["Thordur", "Hamrun", "Eliyev", "Ngoma", "Aero", "Strasse", "علی کریمی", "فاطمه"],
    )
    assert left.texts == right.texts and (left.keys == right.keys).all()
