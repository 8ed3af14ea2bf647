"""Tables that hold an entity several times: `dedupe`, and `link` between two such."""

import io
import logging
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from bgm_bench import BgmError, Quality, dedupe, evaluate, link
from bgm_bench.cli import main
from scripts.bench.made_up import invent_words
from scripts.bench.people import generate_duplicates, generate_people

TABLE, TRUTH = generate_duplicates(1200)
SMALL = pd.DataFrame(
    [
        ("a", "Ada Quill", "4 Mill Lane", ""),
        ("b", "Tom Reed", "19 Oak Road", "Leeds"),
        ("c", "Ada Quil", "4 Mill Lane", "York"),
        ("d", "Tom Reed", "19 Oak Road", "Leeds"),
        ("e", "Eve Stone", "7 Pond Way", "Hull"),
    ],
    columns=["id", "name", "street", "town"],
)


@pytest.fixture(scope="module")
def found():
    return dedupe(TABLE, truth=TRUTH)


def members(result):
    return {frozenset(ids) for _, ids in result.groupby("cluster")["id"]}


def test_each_record_gets_the_cluster_of_its_first(found):
    assert list(found) == ["id", "cluster", "probability"] and found["id"].tolist() == TABLE["id"].tolist()
    assert found["cluster"].equals(found.groupby("cluster")["id"].transform("first"))
    assert found["probability"].between(0, 1).all() and found.attrs["quality"].f1 > 0.97
    assert found.attrs["precision"] == pytest.approx(found.attrs["quality"].precision, abs=0.06)


def test_the_order_of_the_rows_and_the_threads_decide_nothing(found):
    assert members(dedupe(TABLE.sample(frac=1, random_state=0, ignore_index=True), jobs=3)) == members(found)


def test_the_summary_has_the_counts(caplog):
    caplog.set_level(logging.INFO, "bgm_bench")
    assert dedupe(SMALL)["cluster"].tolist() == list("ababe")
    assert "Found 3 clusters and 2 duplicates. The largest cluster, 'a', has 2 records." in caplog.text


def test_unique_keeps_the_fullest_record_as_it_was():
    table = SMALL[["name", "id", "street", "town"]]
    assert dedupe(table, unique=True).to_numpy().tolist() == table.iloc[[1, 2, 4]].to_numpy().tolist()


@pytest.mark.parametrize("size", [1, 2, 30, 1500])
def test_a_table_without_duplicates_comes_back_as_it_is(size):
    table = generate_people(size)[0]
    assert dedupe(table, unique=True).to_numpy().tolist() == table.to_numpy().tolist()


def test_a_list_of_variants_is_no_list_of_duplicates():
    grades, sides = ("acute", "chronic", "recurrent"), ("left", "right", "bilateral")
    faults = ("embolism and thrombosis", "inflammation", "superficial injury", "displaced fracture")
    parts = invent_words(np.random.default_rng(0), 30, 3)
    names = [f"{a} {b} of the {c} upper {d} vein" for a, b, c, d in product(grades, faults, sides, parts)]
    assert dedupe(pd.DataFrame({"name": names})).attrs["duplicates"] < 0.01 * len(names)


def test_a_record_with_only_a_common_value_is_nobodys_duplicate():
    towns = TABLE["town"].value_counts().index[:5]
    vague = pd.DataFrame({"id": range(10_000, 10_005), "town": towns})
    assert {frozenset([id]) for id in vague["id"]} <= members(
        dedupe(pd.concat([TABLE, vague], ignore_index=True))
    )


def test_records_without_any_value_are_not_each_others_duplicates():
    table = pd.concat([SMALL, pd.DataFrame({"id": ["x", "y"]})], ignore_index=True)
    assert dedupe(table)["cluster"].tolist() == list("ababexy")


def test_clusters_of_two_and_of_two_hundred():
    rng, table = np.random.default_rng(0), TABLE[:600]
    crowd = pd.DataFrame({"id": range(10_000, 10_200), "town": "quarrenby", "born": "1961-04-05"})
    for column, text in (("name", "wilhelmina throckmorton"), ("street", "88 jacquard crescent")):
        crowd[column] = [text[:at] + text[at + 1 :] for at in rng.integers(3, len(text), size=200)]
    result = dedupe(pd.concat([table, crowd], ignore_index=True))
    sizes = result.groupby("cluster").size()
    assert frozenset(crowd["id"]) in members(result) and (sizes == 2).sum() > 30


def test_a_refused_pair_is_never_in_one_cluster_and_a_known_one_always(found):
    triple = next(sorted(ids) for ids in members(found) if len(ids) == 3)
    singles = sorted(min(ids) for ids in members(found) if len(ids) == 1)[:2]
    known = pd.DataFrame([(triple[2], triple[0], 0), (*singles, 1)], columns=["left", "right", "label"])
    clusters = dedupe(TABLE, known=known).set_index("id")["cluster"]
    assert clusters[triple[0]] != clusters[triple[2]] and clusters[singles[0]] == clusters[singles[1]]
    refused = pd.DataFrame({"left": ["b"], "right": ["d"], "label": [0]})
    assert dedupe(SMALL, known=refused)["cluster"].tolist() == list("abade")


def test_no_cluster_has_two_values_that_must_be_the_same():
    result = dedupe(TABLE, same="town", with_records=True)
    assert result.groupby("cluster")["town"].nunique().max() == 1 and result.attrs["duplicates"] > 150


def test_a_higher_precision_joins_fewer(found):
    strict = dedupe(TABLE, precision=0.999)
    assert strict.attrs["precision"] >= 0.999 and 0 < strict.attrs["duplicates"] < found.attrs["duplicates"]


def test_a_truth_may_be_pairs_too(found):
    pairs = [pair for ids in members(TRUTH) for pair in combinations(ids, 2)]
    assert dedupe(TABLE, truth=pairs).attrs["quality"] == found.attrs["quality"]


@pytest.mark.parametrize(
    "text",
    [
        "id,ClusterId\na,1\nb,2\nc,1\nd,2\ne,3\n",
        ",record,cluster\n0,a,1\n1,b,2\n2,c,1\n3,d,2\n",
        ",cluster\na,1\nb,2\nc,1\nd,2\n",
        "left,right,cluster\na,c,7\nb,d,8\n",
    ],
)
def test_forms_of_a_truth(tmp_path, text):
    (tmp_path / "truth.csv").write_text(text)
    assert dedupe(SMALL, truth=tmp_path / "truth.csv").attrs["quality"] == Quality(2, 2, 2)


@pytest.mark.parametrize("none", [None, "", "NA", "#N/A", "-1"])
def test_records_without_a_true_cluster_do_not_form_one(none):
    truth = SMALL[["id"]].assign(cluster=["x", none, "x", none, none])
    assert dedupe(SMALL, truth=truth).attrs["quality"] == Quality(2, 1, 1)


@pytest.mark.parametrize(
    ("ids", "clusters", "message"),
    [
        ("aba", ["1", "2", "2"], "row 3: the id 'a' has a second cluster"),
        ("ab", ["", ""], "no record has a cluster"),
        ("az", ["1", "1"], "row 2: the id 'z' is not in the table"),
    ],
)
def test_a_faulty_truth_is_refused(ids, clusters, message):
    with pytest.raises(BgmError, match=message):
        dedupe(SMALL, truth=pd.DataFrame({"id": list(ids), "cluster": clusters}))


def test_clusters_under_an_unknown_name_do_not_silently_pass_for_pairs(caplog):
    table = SMALL.assign(id=range(1, 6))
    dedupe(table, truth=table[["id"]].assign(person=[1, 2, 1, 2, 3]))
    assert "is read as pairs of ids" in caplog.text


def test_the_command_asks_reviews_and_takes_the_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("table.csv", index=False)
    result = CliRunner().invoke(
        main, "dedupe table.csv -o clusters.csv --ask questions.csv --review page.html"
    )
    assert result.exit_code == 0, result.output
    questions = pd.read_csv("questions.csv").assign(label=0)
    assert (
        len(questions) == 20
        and questions["left_street"].dropna().iloc[0] in (tmp_path / "page.html").read_text()
    )
    questions.to_csv("answers.csv", index=False)
    result = CliRunner().invoke(main, "dedupe table.csv --known answers.csv")
    clusters = pd.read_csv(io.StringIO(result.stdout)).set_index("id")["cluster"]
    assert (clusters[questions["left"]].to_numpy() != clusters[questions["right"]].to_numpy()).all()


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("dedupe a.csv --unique -o a.csv", "another"),
        ("dedupe a.csv b.csv", "--relation many-to-many"),
        ("link a.csv a.csv", "use bgm dedupe"),
        ("link a.csv b.csv c.csv", "two at a time"),
        ("link a.csv b.csv --pair-copies --relation many-to-one", "Leave out --pair-copies"),
    ],
)
def test_a_wrong_use_is_told_what_to_do_instead(tmp_path, monkeypatch, arguments, remedy):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        SMALL.to_csv(f"{name}.csv", index=False)
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code and remedy in result.stderr
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_a_table_of_nothing_but_ids_is_refused():
    with pytest.raises(BgmError, match="no column"):
        dedupe(SMALL[["id"]], id="id")


def test_two_tables_with_duplicates_are_noticed_and_linked_many_to_many(caplog):
    table, truth = generate_duplicates(1500, records_per_person=4)
    left, right = table[:750], table[750:]
    link(left, right)
    assert "Both tables seem to hold duplicates" in caplog.text and "--relation many-to-many" in caplog.text
    pairs = truth[:750].merge(truth[750:], on="cluster")[["id_x", "id_y"]].to_numpy().tolist()
    matches = link(left, right, relation="many-to-many", truth=pairs)
    assert matches.attrs["quality"].f1 > 0.95
    assert (matches.groupby("right")["cluster"].nunique() == 1).all()


def test_real_copies_pair_off_in_the_tables_order():
    fares = [("bus fare", "2.80"), ("bookshop", "31.50"), ("bus fare", "2.80"), ("bus fare", "2.80")]
    left = pd.DataFrame(fares, columns=["memo", "amount"], index=pd.Index(list("abcd"), name="id"))
    right = pd.DataFrame(fares[:3], columns=["memo", "amount"], index=pd.Index(list("zyx"), name="id"))
    assert evaluate(link(left, right, pair_copies=True), [("a", "z"), ("b", "y"), ("c", "x")]).f1 == 1
    assert len(link(left, right)) == 2


@pytest.mark.parametrize(("name", "least"), [("cora", 0.845), ("restaurants", 0.9)])
def test_real_tables(real_file, name, least):
    folder = real_file(f"dedupe/{name}")
    assert dedupe(folder / "table.csv", truth=folder / "truth.csv").attrs["quality"].f1 > least
