"""Noticing, being told, asking and learning, on lists in which a partner often stands in for the person."""

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from click.testing import CliRunner

from bgm_bench import BgmError, link
from bgm_bench.cli import main
from bgm_bench.inference.correction import fit_correction
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.scoring.differences import Level, levels_in
from bgm_bench.linking.scoring.frequencies import frequencies_in
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.values.column import Kind
from bgm_bench.values.reading import Reading


def words(random, count, letters="bcdfghklmnprstvz", vowels="aeiou"):
    return [
        "".join(random.choice(list(letters)) + random.choice(list(vowels)) for _ in range(3))
        for _ in range(count)
    ]


def people(random, count):
    days = pd.Timestamp("1940-01-01") + pd.to_timedelta(random.integers(0, 22_000, count), "D")
    columns = {name: words(random, count) for name in ("first", "last", "street", "town")}
    phones = [f"555-{number}" for number in random.integers(10**6, 10**7, count)]
    return pd.DataFrame(columns | {"born": days.strftime("%Y-%m-%d"), "phone": phones})


def lists(n_partners=60):
    """Rows 0 to 139 match. The next ones are partners, and the rest strangers."""
    random = np.random.default_rng(0)
    left, right = people(random, 260), people(random, 260)
    right[:140] = left[:140]
    shared = ["last", "street", "town", "phone"]
    right.loc[140 : 139 + n_partners, shared] = left.loc[140 : 139 + n_partners, shared]
    ids = [f"{row:04}" for row in range(260)]
    return left.assign(id=ids), right.assign(id=[f"=R{text}" for text in ids])


LEFT, RIGHT = lists()
TRUTH = set(zip(LEFT["id"][:140], RIGHT["id"][:140], strict=True))
PARTNERS = list(zip(LEFT["id"][140:200], RIGHT["id"][140:200], strict=True))


def pairs_of(frame):
    return list(zip(frame["left"], frame["right"], strict=True))


def f1(matches, truth=TRUTH):
    return 2 * len(truth & set(pairs_of(matches))) / (len(matches) + len(truth))


def answered(matches, truth=TRUTH):
    questions = pd.DataFrame(matches.attrs["questions"])
    return questions.assign(label=[int(pair in truth) for pair in pairs_of(questions)])


def suspects(matches):
    return [set(group["columns"]) for group in matches.attrs["groups"] if group["suspect"]]


@pytest.fixture(scope="module")
def first():
    return link(LEFT, RIGHT, ask=True)


@pytest.mark.parametrize(
    ("left", "right", "differs"),
    [
        ("Gavin", "Gaivn", False),
        ("Gavin", "G.", False),
        ("Gavin", "", False),
        ("12 Lake Street", "12 Lake St", False),
        ("Smith, Anna", "Anna Smith", False),
        ("Gavin", "Tina", True),
        ("DE", "DK", True),
    ],
)
def test_only_clear_differences_count(left, right, differs):
    columns = (Reading(("name",), Kind.TEXT).apply(pa.array([text])) for text in (left, right))
    pairs = RowPairs(np.array([0], np.int32), np.array([1], np.int32))
    comparison = Comparison(*columns)
    assert (levels_in([comparison], [frequencies_in(comparison)], pairs) == Level.DIFFER).tolist() == [
        [differs]
    ]


def test_the_summary_tells_of_partners(caplog):
    [group] = link(LEFT, RIGHT).attrs["groups"][:1]
    assert set(group["columns"]) == {"first", "born"} and group["suspect"] and 50 <= group["pairs"] <= 60
    assert group["precision_if_wrong"] == pytest.approx(0.7, abs=0.04)
    assert f"{group['pairs']} of the kept pairs clearly differ in" in caplog.text
    assert " against " in caplog.text and "then give --same " in caplog.text


def test_scattered_errors_and_swapped_names_are_no_suspects():
    left, right = lists(n_partners=0)
    for start, column in enumerate(("first", "last", "street", "town")):
        right.loc[start * 15 : start * 15 + 14, column] = words(np.random.default_rng(start + 1), 15)
    right.loc[100:125, ["first", "last"]] = right.loc[100:125, ["last", "first"]].to_numpy()
    matches = link(left, right)
    assert len(matches.attrs["groups"]) >= 4 and not suspects(matches)


def test_a_group_that_answers_confirm_is_kept_and_no_longer_suspect(first):
    truth = TRUTH | set(PARTNERS)
    matches = link(LEFT, RIGHT, known=answered(first, truth))
    assert f1(matches, truth) > 0.99 and not suspects(matches)


def test_same_excludes_partners_but_no_empty_value():
    right = RIGHT.rename(columns={"born": "dob"})
    right.loc[:9, "dob"] = None
    matches = link(LEFT, right, same={"born": "dob"})
    assert set(pairs_of(matches)) == TRUTH and not suspects(matches)


def test_same_goes_by_synonyms_scripts_and_offsets():
    left, right = (table[["id", "first", "last", "phone"]].copy() for table in lists(n_partners=0))
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        np.random.default_rng(0).integers(0, 10**7, 260), "s"
    )
    for values in (
        (["Japan", "Spain"] * 130, ["JP", "ES"] * 130),
        (
            left["last"],
            right["last"].str.translate(str.maketrans("abcdefghiklmnoprstuvz", "абцдефгхиклмнопрстувз")),
        ),
        (times, times + pd.to_timedelta(np.where(np.arange(260) < 140, 5, 999), "h")),
    ):
        matches = link(left.assign(value=values[0]), right.assign(value=values[1]), same="value")
        assert f1(matches) > 0.95


def test_same_warns_of_contrary_matches_and_of_values_that_never_agree(caplog):
    assert PARTNERS[0] in pairs_of(link(LEFT, RIGHT, same="born", known=PARTNERS[:1]))
    assert "Known matches that contradict --same born: 1." in caplog.text
    assert "Hardly any" not in caplog.text
    matches = link(LEFT, RIGHT, same=[("first", "phone")], ask=True)
    assert matches.empty and matches.attrs["questions"]["left"] == []
    assert "Hardly any values agree in first ~ phone" in caplog.text and "unrelated" not in caplog.text
    with pytest.raises(BgmError, match=r"right table: there is no column 'born'.*LEFT=RIGHT"):
        link(LEFT, RIGHT.rename(columns={"born": "dob"}), same="born")


def test_answers_carry_over_and_are_not_asked_again(first):
    answers = answered(first)
    matches = link(LEFT, RIGHT, known=answers, ask=True)
    assert len(answers) == 20 and f1(first) < 0.86 and f1(matches) > 0.98 and not suspects(matches)
    assert matches.attrs["precision"] > 0.95
    again, confirmed = answered(matches), answers[answers["label"] == 1]
    assert not set(pairs_of(again)) & set(pairs_of(answers))
    assert not any(again[side].isin(confirmed[side]).any() for side in ("left", "right"))


def test_wrong_answers_are_outvoted(first):
    rounds, matches = [], first
    for slip in (0, None, 5):
        rounds.append(answered(matches))
        if slip is not None:
            rounds[-1].loc[slip, "label"] ^= 1
        matches = link(LEFT, RIGHT, known=rounds, ask=True)
    assert f1(matches) > 0.98


def test_a_list_of_mistakes_bears_out_a_suspicion_and_nothing_else():
    def refused(pairs):
        return pd.DataFrame(pairs, columns=["left", "right"]).assign(label=0)

    assert f1(link(LEFT, RIGHT, known=refused(PARTNERS[:5]))) > 0.97
    assert len(link(*lists(n_partners=0), known=refused(sorted(TRUTH)[:15]))) == 125


def test_an_effect_needs_answers_that_bear_it_out():
    traits = np.array([[1, 0, 0]] * 4 + [[0, 1, 0]] * 4, bool)
    is_match = np.array([0, 0, 0, 0, 1, 1, 1, 0], bool)
    correction = fit_correction(np.full(8, 10.0), traits, is_match, np.ones(3))
    refused, with_slip, unasked = 10 + correction.changes(np.full(3, 10.0), np.eye(3, dtype=bool))
    assert refused < -1 and with_slip > 3 and unasked == pytest.approx(10)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_file_goes_there_and_back(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    LEFT.assign(note="=1+1").to_csv("a.csv", index=False)
    RIGHT.to_csv("b.csv", index=False)
    name = f"questions{suffix}"

    def run(*options):
        return CliRunner().invoke(main, ["link", "a.csv", "b.csv", "--escape", "none", *options])

    for _ in range(2):  # Questions without answers may be replaced.
        assert f"Wrote 20 questions to {name}" in run("--ask", name).stderr
    if suffix == ".csv":
        table = pd.read_csv(name, dtype=str)
        assert set(table["left_note"]) == {"'=1+1"} and table["label"].isna().all()
        table["label"] = ["Y " if (left, right[1:]) in TRUTH else "n" for left, right in pairs_of(table)]
        table.loc[19, "label"] = None
        table.to_csv(name, index=False, sep=";")
    else:
        book = openpyxl.load_workbook(name)
        assert not any(cell.data_type == "f" for row in book.active for cell in row)
        for left, right, label, *_ in book.active[2:20]:
            label.value = int((left.value, right.value) in TRUTH)
        book.save(name)
    pd.DataFrame(sorted(TRUTH)[:3], columns=["left", "right"]).to_csv("more.csv", index=False)
    result = run("--known", name, "--known", "more.csv", "-o", "matches.csv")
    assert "which were skipped: 1." in result.stderr and "not used: '" not in result.stderr
    assert f1(pd.read_csv("matches.csv", dtype=str)) > 0.98

    before = (tmp_path / name).read_bytes()
    for options, message in [
        (["--ask", name], "it holds answers"),
        (["--ask", name, "--known", name], "this is an input"),
        (["--ask", "more.csv"], "no file of questions"),
        (["--ask", "q.json"], "written as .csv or .xlsx"),
        (["--ask", "q.csv", "-o", "q.csv"], "both -o and --ask would write it"),
    ]:
        result = run(*options)
        assert result.exit_code == 2 and message in result.stderr
    assert (tmp_path / name).read_bytes() == before


def test_an_x_is_the_opposite_of_the_other_labels(caplog):
    def kept(*labels):
        known = pd.DataFrame(PARTNERS[: len(labels)], columns=["left", "right"]).assign(label=labels)
        return PARTNERS[0] in pairs_of(link(LEFT, RIGHT, known=known))

    assert kept("x", "no", "?") and "took x for 'match'" in caplog.text
    assert not kept("X", "yes", None) and "took x for 'no match'" in caplog.text
    for labels in (["x", ""], ["x", "1", "0"]):
        with pytest.raises(BgmError, match="an x could mean yes or no"):
            kept(*labels)


def test_sources_may_be_mixed_but_not_contradict_each_other(tmp_path):
    yes, no = tmp_path / "yes.csv", tmp_path / "no.csv"
    for path, label in ((yes, 1), (no, 0)):
        path.write_text("left,right,label\n{},{},{}\n".format(*PARTNERS[0], label))
    strangers = [("0250", "=R0251"), ("0251", "=R0250")]
    assert {PARTNERS[0], *strangers} <= set(pairs_of(link(LEFT, RIGHT, known=[yes, strangers, []])))
    with pytest.raises(BgmError, match=r"no.csv, line 2: this pair is given both.*yes.csv, line 2"):
        link(LEFT, RIGHT, known=[yes, no])


@pytest.mark.parametrize(
    ("case", "columns"),
    [
        ("spouses", {"first", "dob"}),
        ("household", {"first", "dob"}),
        ("must-agree", {"country"}),
        ("model-numbers", None),
    ],
)
def test_sixty_answers_solve_the_cases(real_file, case, columns):
    left, right, truth = (real_file(f"cases/{case}/{name}.csv") for name in ("left", "right", "truth"))
    truth = set(pairs_of(pd.read_csv(truth)))
    matches, rounds = link(left, right, ask=True), []
    is_misled = columns and f1(matches, truth) < 0.98
    assert suspects(matches) == ([columns] if is_misled else [])
    for _ in range(3):
        rounds.append(answered(matches, truth))
        matches = link(left, right, known=rounds, ask=True)
    assert f1(matches, truth) >= 0.98
