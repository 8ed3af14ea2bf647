import pandas as pd
import polars as pl
import pytest
from click.testing import CliRunner

from bgm_bench import BgmError, evaluate, link
from bgm_bench.cli import main
from scripts.bench.people import generate_people
from tests.readers.forms import FORMS, save

LEFT, RIGHT, TRUTH = generate_people(300)
SHOP = [["id", "name"], ["a", "Steel kettle, 1.7 l"], ["b", "Blue mug"], ["=c", "Café table of oak"]]
STOCK = pd.DataFrame({"id": ["x", "y", "z"], "title": ["mug (blue)", "oak cafe table", "garden hose"]})


def pairs_of(matches):
    return list(zip(matches["left"], matches["right"], strict=True))


@pytest.fixture(scope="module")
def linked():
    return link(LEFT, RIGHT, truth=TRUTH)


def test_columns_are_aligned_by_content_and_the_estimates_are_near(linked):
    assert set(linked.attrs["compared"]) == {
        ("name", "person"),
        ("street", "address"),
        ("town", "town"),
        ("born", "birthday"),
    }
    assert linked.attrs["quality"] == evaluate(linked, TRUTH) and linked.attrs["quality"].f1 > 0.97
    assert linked.attrs["expected_matches"] == pytest.approx(len(TRUTH), rel=0.1)


def test_order_ids_row_numbers_and_the_truth_decide_nothing(linked):
    left = (
        LEFT.sample(frac=1, random_state=1)
        .iloc[:, ::-1]
        .assign(line=range(1, 301), copy=lambda table: table["id"])
    )
    right = RIGHT.sample(frac=1, random_state=2).assign(
        line=range(1, 301), id=lambda table: table["id"] - 300
    )
    again = link(left, pl.DataFrame(right.to_dict("list"), strict=False))
    assert again.assign(right=again["right"] + 300).equals(linked)


@pytest.mark.parametrize(
    ("size", "n_right", "overlap"),
    [(5, 5, 0.6), (30, 30, 1), (400, 400, 0.05), (400, 400, 1), (20, 3000, 0.5)],
)
def test_sizes_and_overlaps(size, n_right, overlap):
    left, right, truth = generate_people(size, overlap, n_right)
    assert evaluate(link(left, right), truth).f1 > 0.9


def test_unrelated_tables_give_almost_no_pairs_and_a_warning(caplog):
    assert len(link(*generate_people(500, overlap=0)[:2])) <= 3
    assert "may be unrelated" in caplog.text


@pytest.mark.parametrize("first_letter", ["а", "一", "ก", "ぁ"])
def test_any_script_with_or_without_spaces(first_letter):
    letters = {ord("a") + k: ord(first_letter) + k for k in range(26)} | {ord(" "): None}

    def translated(table):
        return table[["id"]].assign(text=table.iloc[:, 1:4].fillna("").sum(axis=1).str.translate(letters))

    assert evaluate(link(translated(LEFT), translated(RIGHT)), TRUTH).f1 > 0.93


def test_a_precision_that_is_asked_for_is_expected_and_keeps_the_likeliest():
    strict, lenient = (
        link(LEFT, RIGHT, columns=["name", "person"], precision=precision) for precision in (0.98, 0.8)
    )
    assert set(pairs_of(strict)) < set(pairs_of(lenient))
    assert strict.attrs["compared"] == [("name", "person")]
    assert strict.attrs["precision"] >= 0.98 and evaluate(strict, TRUTH).precision > 0.93


def test_a_precision_that_adds_unlikely_pairs_or_leaves_none_is_pointed_out(linked, caplog):
    added = len(link(LEFT, RIGHT, precision=0.9)) - len(linked)
    assert added > 1 and f"--precision is so low that it adds {added} unlikely pairs" in caplog.text
    assert link(STOCK.assign(title=["mug", "pen", "cup"]), STOCK, precision=1).empty
    assert "No pair reaches the --precision" in caplog.text


def test_columns_may_be_named_as_pandas_and_the_command_name_them():
    left = LEFT.set_axis(range(LEFT.shape[1]), axis=1)
    key, name, town = map(list(LEFT).index, ("id", "name", "town"))
    matches = link(
        left, RIGHT, id=(key, "id"), columns=left.columns[[name]], same=f"{town}=town", pair={name: "person"}
    )
    assert set(matches.attrs["compared"]) == {(str(name), "person"), (str(town), "town")}


def test_a_dataframes_index_gives_the_ids_where_no_column_does():
    left = pd.DataFrame({"name": ["garden hose", "blue mug"]}, index=[7, 3])
    assert pairs_of(link(left, STOCK)) == [(3, "x"), (7, "z")]


def test_no_column_of_the_records_is_lost_to_another_of_its_name():
    cells = [["a", "Blue mug", 3, "p", "q", "r"], ["b", "Blue mug", 3, "p", "q", "r"]]
    left = pd.DataFrame(cells, columns=["id", "title", "copies", "n.5", "n", "n"])
    matches = link(left, STOCK, with_copies=True, with_records=True)
    assert matches.filter(like="left_").iloc[0].tolist() == [["b"], "Blue mug", 3, "p", "q", "r"]


def test_only_the_unmatched_copies_of_a_matched_record_are_listed():
    """Each copy with all the others would take the square of their number."""
    many = pd.DataFrame({"id": list("abcde"), "name": ["blue mug"] * 3 + ["pencil"] * 2})
    stock = pd.concat([STOCK, STOCK[:1].assign(id="w")], ignore_index=True)
    matches = link(many, stock, with_copies=True, unmatched=True)
    assert matches["left_copies"].tolist() == [["b", "c"]] + [None] * 7
    matches = link(many, stock, with_copies=True, relation="many-to-one")
    assert matches["left_copies"].tolist() == [None] * 3 and matches["right_copies"].tolist() == [["w"]] * 3


def test_known_pairs_are_counted_by_records_and_a_truth_is_checked(caplog):
    caplog.set_level("INFO", "bgm_bench")
    pairs = [("a", "x"), ("b", "x")]
    link(pd.DataFrame({"id": ["a", "b"], "name": "blue mug"}), STOCK, known=pairs, truth=pairs)
    assert "Known pairs: 2 that match" in caplog.text and "known matches are not one-to-one" in caplog.text
    assert "recall cannot reach 1" in caplog.text and "Expected about 2 matches," in caplog.text


def test_known_pairs_are_kept_as_given(linked):
    first, second, third = pairs_of(linked)[:3]
    crossed = first[0], second[1]
    known = pd.DataFrame([(*crossed, 1), (*third, 0)], columns=["left", "right", "label"])
    matches = link(LEFT, RIGHT, known=known)
    assert matches.set_index("left").loc[first[0]].tolist() == [second[1], 1]
    assert not {first, second, third} & set(pairs_of(matches))


def test_a_number_that_is_always_a_little_off_tells_namesakes_apart():
    left = pd.DataFrame(
        {
            "id": range(200),
            "name": [f"group {'abcde'[k % 5]}" for k in range(200)],
            "size": [1.05**k for k in range(200)],
        }
    )
    right = left.assign(size=left["size"] * 1.004).rename(columns={"size": "amount"})
    truth = pd.DataFrame({"left": range(200), "right": range(200)})
    assert evaluate(link(left, right), truth).f1 > 0.97
    assert evaluate(link(left, right, known=truth[::8]), truth).f1 > 0.97


def test_copies_count_as_one_record_of_which_the_first_is_matched(linked, caplog):
    tripled = LEFT[::3]
    left = pd.concat([LEFT, tripled.assign(id=tripled["id"] + 1000), tripled.assign(id=tripled["id"] + 2000)])
    matches = link(left, RIGHT, with_copies=True)
    assert matches[list(linked)].equals(linked)
    assert matches.attrs["ambiguous"] == 300 and "--with-copies" in caplog.text
    expected = [[key + 1000, key + 2000] if key in set(tripled["id"]) else None for key in matches["left"]]
    assert matches["left_copies"].tolist() == expected and matches["right_copies"].isna().all()

    first, partner = matches.loc[matches["left_copies"].notna(), ["left", "right"]].iloc[0]
    told = link(left, RIGHT, known=[(first + 2000, partner)])
    assert told.loc[told["right"] == partner, "left"].tolist() == [first + 2000]


def test_every_copy_is_matched_where_several_may_match_one():
    twin = LEFT[LEFT["id"] == TRUTH["left"][0]].assign(id=999)
    left = pd.concat([LEFT, twin], ignore_index=True)
    for found in (
        link(left, RIGHT, relation="many-to-one"),
        link(RIGHT, left, relation="one-to-many").rename(columns={"left": "right", "right": "left"}),
    ):
        assert set(found.loc[found["right"] == TRUTH["right"][0], "left"]) == {TRUTH["left"][0], 999}
        assert evaluate(found, TRUTH).f1 > 0.93


@pytest.mark.parametrize("relation", ["many-to-one", "one-to-many"])
def test_a_look_up_that_is_linked_one_to_one_gets_a_hint(caplog, relation):
    many = pd.concat(
        [
            LEFT.assign(id=LEFT["id"] + 1000 * k, **{lost: None})
            for k, lost in enumerate(["street", "town", "born"])
        ]
    )
    matches = link(*((many, LEFT) if relation == "many-to-one" else (LEFT, many)))
    assert f"--relation {relation}" in caplog.text and "unrelated" not in caplog.text
    assert len(matches) > 100


@pytest.mark.parametrize("size", [30, 300])
def test_a_look_up_in_a_short_list_that_most_records_are_not_on(caplog, size):
    short, many, truth = generate_people(size, overlap=1, n_right=3000)
    found = link(short, many, relation="one-to-many")
    assert evaluate(found, truth).f1 > 0.9 and "unrelated" not in caplog.text


def test_a_look_up_in_a_handful_of_records_is_called_rough(caplog):
    link(RIGHT, LEFT[:3], relation="many-to-one")
    assert "too small to learn from" in caplog.text


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file(tmp_path, form):
    rows = [[key.lstrip("="), name] for key, name in SHOP]
    assert pairs_of(link(save(tmp_path / "shop", FORMS[form](rows)), STOCK)) == [("b", "x"), ("c", "y")]


def test_without_an_id_column_the_ids_are_row_numbers(tmp_path):
    path = save(tmp_path / "shop", 'product name\nBlue mug\n"Steel kettle, 1.7 l"\nCafé table of oak\n')
    assert pairs_of(link(path, STOCK[["title"]])) == [(0, 0), (2, 1)]


def test_the_command_adds_records_and_the_unmatched_and_keeps_text_text(tmp_path):
    shop, stock = (
        save(tmp_path / "shop.csv", FORMS["plain"](SHOP)),
        save(tmp_path / "stock.csv", STOCK.replace("garden hose", "=hose()").to_csv(index=False)),
    )
    result = CliRunner().invoke(
        main, ["link", str(shop), str(stock), "--with-records", "--unmatched", "--pair", "name=title"]
    )
    assert [line.split(",")[:2] + line.split(",")[-1:] for line in result.stdout.splitlines()] == [
        ["left", "right", "right_title"],
        ["'=c", "y", "oak cafe table"],
        ["b", "x", "mug (blue)"],
        ["a", "", ""],
        ["", "z", "'=hose()"],
    ]
    assert "name ~ title (text)" in result.stderr and "Estimated precision" in result.stderr


@pytest.mark.parametrize(
    ("left", "options", "message"),
    [
        (STOCK[:0], {}, "The left table: .* empty"),
        (STOCK.assign(id="x"), {}, "row 2: the id 'x' in 'id' is there twice"),
        (STOCK.assign(title=[1, 2, 3]), {}, r"no column is left .* title \(it numbers the rows\)"),
        (STOCK[["id"]].assign(price=[1.5, 20, 3]), {}, "No columns can be compared"),
        (STOCK, {}, "given twice"),
        (STOCK.copy(), {"known": [("x", "y"), ("w", "z")]}, "row 2: the left id 'w' is not in"),
        (STOCK.copy(), {"known": [("x", "y", 1), ("x", "y", 0)]}, "both as a match and as none"),
        (STOCK.copy(), {"exclude": "titel"}, "Did you mean 'title'"),
        (STOCK.copy(), {"exclude": 7}, "left table and the right table: there is no column '7'"),
        (STOCK.copy(), {"exclude": "title", "same": "title"}, "given to --exclude, and also to"),
        (STOCK.assign(note="new"), {"columns": "note"}, "right table: --column names none of its columns"),
        (STOCK.assign(note=None), {"pair": {"note": "title"}}, "'note' is empty"),
        (STOCK.copy(), {"id": "", "known": [("x", "y")]}, "row numbers from 0 to 2. Name its id column"),
        (STOCK.copy(), {"known": "-", "truth": "-"}, "Only one of the files can come from standard input"),
        (STOCK.copy(), {"review": True}, "review cannot be True"),
        (STOCK.copy(), {"precision": True}, "up to 1"),
        (STOCK.copy(), {"precision": 95}, "up to 1"),
        (STOCK.copy(), {"memory": 10**8}, r"needs about 4\d\d.\d MB .* there are 100.0 MB.*--memory"),
        (LEFT, {"memory": 30_000}, "The left table: it takes more than the 10.0 kB .* Save it as Parquet"),
        (STOCK.copy(), {"memory": "2GB"}, "Give a number of bytes"),
        (STOCK.copy(), {"jobs": 0}, "Give 1 or more"),
        (STOCK.assign(**{f"c{k}": "a" for k in range(200)}), {}, "the limit is 200"),
    ],
)
def test_bad_input(left, options, message):
    with pytest.raises(BgmError, match=message):
        link(left, STOCK, **options)


@pytest.mark.parametrize(
    ("folder", "files", "least"),
    [("csv/D2", ("abt", "buy", "gt"), 0.95), ("link/payments", ("left", "right", "truth"), 0.95)],
)
def test_real_tables(real_file, folder, files, least):
    left, right, truth = (real_file(f"{folder}/{name}.csv") for name in files)
    assert link(left, right, truth=truth).attrs["quality"].f1 > least
