import pandas as pd
import pytest

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.own import read_own_dataset
from bgm_bench.datasets.pyjedai import read_pyjedai_dataset
from bgm_bench.graph.file import graph_writer
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.precomputed import read_precomputed
from bgm_bench.support.errors import BgmError
from tests.readers.forms import FORMS, as_csv, save

TABLES = {
    "left": [
        ["id", "name", "city"],
        ["007", "Café, Noir", "Köln"],
        ["7", 'The "Inn"', ""],
        ["NA", "", "Oslo"],
    ],
    "right": [["id", "name"], ["7", "Inn"], ["é", "Cafe Noir"]],
    "truth": [["left", "right"], ["007", "é"], ["7", "7"]],
}


@pytest.fixture
def settings(tmp_path):
    def make(form=as_csv, options=None, **contents):
        files = {key: save(tmp_path / key, contents.get(key) or form(rows)) for key, rows in TABLES.items()}
        return DatasetSettings(**files | (options or {}))

    return make


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_dataset(settings, form):
    dataset = read_own_dataset("own", settings(FORMS[form]))
    assert (dataset.left.ids, dataset.right.ids) == (["007", "7", "NA"], ["7", "é"])
    assert dataset.left.profiles == [
        [("city", "Köln"), ("name", "Café, Noir")],
        [("name", 'The "Inn"')],
        [("city", "Oslo")],
    ]
    assert dataset.truth.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("header", ["", "shop,catalog\n", "D1,D2\n"])
def test_a_truths_header_is_told_from_a_pair(settings, header):
    dataset = read_own_dataset("own", settings(truth=f"{header}007,e\u0301\n7,7\n"))
    assert dataset.truth.tolist() == [[0, 1], [1, 0]]


def test_profiles_without_a_header(settings):
    dataset = read_own_dataset("own", settings(left="007,北京\n7,Москва\n"))
    assert dataset.left.texts("column2") == ["北京", "Москва"]


@pytest.mark.parametrize("header", [False, {"left": False, "right": False, "truth": True}])
def test_a_first_row_that_looks_like_names_can_be_declared_a_record(settings, header):
    tables = {"left": "id,name\n7,Inn\n", "right": "key,title\n7,Inn\n", "truth": "left,right\nid,key\n"}
    dataset = read_own_dataset("own", settings(options={"header": header}, **tables))
    assert (dataset.left.ids, dataset.right.texts("column2")) == (["id", "7"], ["title", "Inn"])
    assert dataset.truth.tolist() == [[0, 0]]


def test_declaring_the_tables_header_costs_a_truth_without_one_no_pair(settings):
    tables = {"left": "1,Inn\n007,Noir\n7,Inn\n", "truth": "007,é\n7,7\n"}
    dataset = read_own_dataset("own", settings(options={"header": True}, **tables))
    assert (dataset.left.ids, dataset.truth.tolist()) == (["007", "7"], [[0, 1], [1, 0]])


def test_without_tables_the_header_is_that_of_the_scores(tmp_path):
    graphs = {"g": save(tmp_path / "g", "1,2,3\n4,5,0.5\n")}
    own = DatasetSettings(graphs=graphs, truth=save(tmp_path / "truth", "4,5\n"), header=True, layout="pairs")
    assert edges(read_precomputed("g", read_own_dataset("own", own), own, False)) == [(0, 0, 0.5)]


def test_id_columns_lists_and_the_spelling_of_attributes(settings):
    right = pd.DataFrame({"NAME": [["a", "b"], None], "sku": ["7", "é"]}).to_parquet()
    options = {"id": ("id", "sku"), "attributes": ["Name"]}
    dataset = read_own_dataset("own", settings(right=right, options=options))
    assert dataset.right.values("Name") == [["a", "b"], []]
    assert dataset.left.texts("Name")[0] == "Café, Noir"


def test_a_truth_that_is_not_one_to_one_is_accepted(settings, caplog):
    dataset = read_own_dataset("own", settings(truth="7,7\nNA,7\n7,7\n"))
    assert dataset.truth.tolist() == [[1, 0], [2, 0]]
    assert "not one-to-one" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"truth": "left,right\n7,7\n\n8,é\n"}, "line 4: the left id '8' is not in"),
        ({"truth": "8,9\n7,7\n"}, "line 1: the left id '8'"),
        ({"truth": "left,right\n7,7.0\n"}, "Did you mean '7'"),
        ({"truth": "é,007\n"}, "swapped"),
        ({"left": "id,name\n7,a\n7,b\n"}, "line 3: the id '7' in 'id' is there twice"),
        ({"left": "id,name\n"}, "no records"),
        ({"options": {"id": "idd"}}, "Did you mean 'id'"),
        ({"options": {"right": None}}, "lacks the key 'right'"),
    ],
)
def test_faults_are_named(settings, changes, message):
    with pytest.raises(BgmError, match=message):
        read_own_dataset("own", settings(**changes))


def edges(graph):
    return list(zip(graph.left.tolist(), graph.right.tolist(), graph.weights.tolist(), strict=True))


def test_a_precomputed_graph_goes_by_the_profiles_positions(settings, tmp_path):
    path = save(tmp_path / "g", "NA,7,-2\n007,é,6\n7,7,0\n")
    dataset = read_own_dataset("own", own := settings(options={"graphs": {"g": path}}))
    assert edges(read_precomputed("g", dataset, own, True)) == [(0, 1, 1), (1, 0, 0.25), (2, 0, 0)]
    with pytest.raises(BgmError, match="normalize"):
        read_precomputed("g", dataset, own, False)
    save(path, "7,x,1\n")
    with pytest.raises(BgmError, match="the right id 'x' is not among"):
        read_precomputed("g", dataset, own, False)


def test_a_precomputed_graph_of_distances_needs_saying_so(settings, tmp_path):
    graphs = {"g": save(tmp_path / "g", "left,right,cost\n007,é,2\n7,7,10\n7,é,8\n")}
    dataset = read_own_dataset("own", own := settings(options={"graphs": graphs}))
    with pytest.raises(BgmError, match="distance = true"):
        read_precomputed("g", dataset, own, True)
    own = settings(options={"graphs": graphs, "distance": ["g"]})
    assert edges(read_precomputed("g", dataset, own, True)) == [(0, 1, 1), (1, 0, 0), (1, 1, 0.25)]


def test_graphs_and_a_truth_alone_make_a_dataset(tmp_path):
    with graph_writer(tmp_path / "ours", (1, 2), "test", normalize=False) as writer:
        writer.append(EdgeBlock.from_dense(pd.DataFrame([[0, 0.5]]).to_numpy()))
    graphs = {"ours": tmp_path / "ours", "theirs": save(tmp_path / "theirs", "10,1,0.25\n")}
    own = DatasetSettings(graphs=graphs, truth=save(tmp_path / "truth", "10,1\n9,5\n"))
    dataset = read_own_dataset("own", own)
    assert (dataset.left.ids, dataset.right.ids) == (["0", "9", "10"], ["0", "1", "5"])
    assert dataset.truth.tolist() == [[1, 2], [2, 1]]
    found = [edges(read_precomputed(label, dataset, own, False)) for label in graphs]
    assert found == [[(0, 1, 0.5)], [(2, 1, 0.25)]]


@pytest.mark.parametrize(
    ("name", "left", "right", "sizes"),
    [
        ("D2", "abt", "buy", (1076, 1076, 1076)),
        ("D4", "dblp", "acm", (2616, 2294, 2224)),
        ("D8", "walmart", "amazon", (2554, 22074, 853)),
    ],
)
def test_real_csv_files_need_no_settings(real_file, name, left, right, sizes):
    left, right, truth = (real_file(f"csv/{name}/{file}.csv") for file in (left, right, "gt"))
    dataset = read_own_dataset(name, DatasetSettings(left=left, right=right, truth=truth))
    assert (*dataset.shape, len(dataset.truth)) == sizes


def test_a_built_in_side_saved_as_a_table_gives_the_same_profiles(real_data, paper_dataset, tmp_path):
    original = paper_dataset("D2")
    pd.DataFrame(map(dict, original.left.profiles), original.left.ids).to_csv(tmp_path / "left.csv")
    files = dict(zip(("left", "right", "truth"), PAPER_DATASETS["D2"].files, strict=True))
    own = DatasetSettings(left=tmp_path / "left.csv")
    dataset = read_own_dataset("D2", own, lambda key: real_data / "mirror" / files[key])
    both = list(zip(dataset.left.profiles, original.left.profiles, strict=True))
    assert all(sorted(ours) == sorted(theirs) for ours, theirs in both)
    # Where two attributes share one of 16 buckets, their order is lost with the original table.
    assert sum(ours == theirs for ours, theirs in both) > 0.9 * len(both)
    assert (dataset.truth == original.truth).all()


@pytest.mark.parametrize("separator", [None, ","])
def test_a_file_that_replaces_one_of_pyjedais_has_its_own_separator(real_file, tmp_path, separator):
    pd.read_csv(real_file("csv/D1/rest1.csv"), sep="|", dtype=str).to_csv(tmp_path / "left.csv", index=False)
    original, replaced = (
        read_pyjedai_dataset("D1", settings, Workdir(tmp_path), str(real_file("csv")))
        for settings in (DatasetSettings(), DatasetSettings(left=tmp_path / "left.csv", separator=separator))
    )
    assert (replaced.left, replaced.right) == (original.left, original.right)
    assert (replaced.truth == original.truth).all()
