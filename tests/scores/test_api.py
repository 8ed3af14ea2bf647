import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from bgm_bench import BgmError, Graph, match
from bgm_bench.graph.file import graph_writer
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.readers.formats import columnar
from tests.readers.forms import FORMS, as_csv, save

PAIRS = [
    ["007", "7", "0.9"],
    ["7", "7", "0.8"],
    ["7", "007", "0.7"],
    ["NA", "Café, Ltd", "0.6123456789012345"],
    ["x", "y", "0.4"],
]
MATCHES = [["007", "7", 0.9], ["7", "007", 0.7], ["NA", "Café, Ltd", 0.6123456789012345]]


def matched(pairs, **options):
    return match(pairs, **options).to_numpy(object).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_matches(tmp_path, form):
    assert matched(save(tmp_path / "p", FORMS[form]([["left", "right", "weight"], *PAIRS]))) == MATCHES


@pytest.mark.parametrize(
    "header", ["", "shop,catalog,cosine\n", "id1,id2,score\n", "0,1,2\n", ",,0\n", "rec_id_1,rec_id_2,0\n"]
)
def test_three_columns_go_in_order(tmp_path, header):
    assert matched(save(tmp_path / "p", header + as_csv(PAIRS))) == MATCHES


def test_decimal_commas_without_a_header(tmp_path):
    rows = [[left, right, score.replace(".", ",")] for left, right, score in PAIRS]
    assert matched(save(tmp_path / "p", as_csv(rows, ";"))) == MATCHES


def test_ids_that_look_like_a_header_are_a_pair(tmp_path):
    path = save(tmp_path / "p", "id1,id2,85\nid3,id4,15\n")
    assert matched(path, normalize=True) == [["id1", "id2", 85]]


def test_splinks_columns():
    frame = pd.DataFrame(
        {
            "match_weight": [3.2, -1.0],
            "match_probability": [0.9, 0.33],
            "source_dataset_l": "a",
            "source_dataset_r": "b",
            "unique_id_l": [1, 2],
            "unique_id_r": [1, 2],
            "house_id_l": 5,
            "house_id_r": 6,
        }
    )
    assert matched(frame) == [[1, 1, 0.9]]
    assert matched(frame, left="House ID L", weight="match_weight", normalize=True) == [[5, 1, 3.2]]
    with pytest.raises(BgmError, match="row 2: 'source_dataset_r' changes from 'b' to 'a'"):
        match(frame.assign(source_dataset_r=["b", "a"]))


def test_a_two_level_index_is_the_pair(tmp_path):
    series = pd.Series([0.6, 0.9], pd.MultiIndex.from_tuples([(1, "x"), (2, "x")]))
    series.to_frame("p").to_parquet(tmp_path / "p")
    assert matched(series) == matched(tmp_path / "p") == [[2, "x", 0.9]]


def test_probabilities_that_float32_cannot_tell_apart():
    frame = pd.DataFrame({"left": ["a", "b"], "right": "x", "weight": [1 - 1e-10, 1 - 1e-12]})
    assert matched(frame, threshold=1) == [["b", "x", 1 - 1e-12]]


def test_repeats_keep_their_highest_score_and_empty_scores_are_counted(tmp_path, caplog):
    path = save(tmp_path / "p", "left,right,weight\na,x,0.2\na,x,90%\na,x,0.6\nb,y,\nc,,NaN\n")
    assert matched(path) == [["a", "x", 0.9]]
    assert "repeated pairs: 2." in caplog.text
    assert "empty score: 2." in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,0.5\nc,d,7\n", r"line 2: the score 7 .* outside \[0, 1\].*--normalize"),
        ("a1,b1,high\na2,b2,0.5\n", "line 1: 'high' in the score column"),
        ("a,b,0.5\n\nc,d,inf\n", "line 3: 'inf'"),
        ("left,right,weight\na,,0.5\n", "line 2: no id in the column 'right'"),
        (",left,right\n0,1,1\n1,2,2\n", "choose with --weight"),
        ("a,b,c,d\n1,1,1,1\n", "--left, --right, --weight"),
        ("left,right,weight\na,b,0,5\n", "line 2: 4 cells, but 3 columns"),
    ],
)
def test_bad_pairs_get_their_place_and_cause_named(tmp_path, content, message):
    with pytest.raises(BgmError, match=message):
        match(save(tmp_path / "p", content))


@pytest.mark.parametrize("scores", [("1,234", "999"), ("1,234", "0.5"), ("1.234", "0,5")])
def test_a_mark_that_may_stand_for_thousands_is_not_guessed(tmp_path, scores):
    with pytest.raises(BgmError, match=r"line 1: .* decimals or thousands"):
        match(save(tmp_path / "p", "a;b;{}\nc;d;{}\n".format(*scores)), normalize=True)


def test_matrices_graphs_and_graph_files_agree(tmp_path):
    dense = np.array([[0.75, 0.875, 0], [0, 0, 0], [0, 0.625, 0.5]], np.float32)
    with graph_writer(tmp_path / "g", dense.shape, "test", normalize=False) as writer:
        writer.append(EdgeBlock.from_dense(dense))
    graph = Graph.from_edges(*dense.nonzero(), dense[dense > 0])
    for source in (dense, sparse.csc_matrix(dense), sparse.coo_array(dense), graph, tmp_path / "g"):
        assert matched(source, threshold=0) == [[0, 1, 0.875], [2, 2, 0.5]]
    assert matched(graph, normalize=True) == [[0, 1, 0.875]]
    assert matched(np.array([[-4, -2], [-3, np.nan]]), normalize=True) == [[0, 1, -2], [1, 0, -3]]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.eye(2) * 3, {}, r"cell \[0, 0\].*normalize"),
        (
            pd.DataFrame(np.eye(3) * 0.9),
            {"layout": "pairs"},
            "row 1: 0.9 in the id column '0' looks like a score",
        ),
        (np.ones(3), {}, "two-dimensional"),
        (sparse.coo_array((2**31, 2)), {}, "limit is 200,000,000"),
        (np.eye(2), {"threshold": float("nan")}, "from 0 to 1"),
        (Graph.from_edges([0], [0], [80]), {"threshold": 50}, "rescale the graph's weights with --normalize"),
        (np.eye(2), {"algorithm": "UMX"}, "Did you mean 'UMC'"),
        (pd.DataFrame({"a": [1], "b": [1], "score": [1]}), {"weight": "scor"}, "Did you mean 'score'"),
    ],
)
def test_bad_arguments(source, options, message):
    with pytest.raises(BgmError, match=message):
        match(source, **options)


def greedy(rows):
    matches = []
    for left, right, score in sorted(rows, key=lambda row: (-row[2], row[0], row[1])):
        if score >= 0.5 and all(left != taken[0] and right != taken[1] for taken in matches):
            matches.append([left, right, score])
    return sorted(matches)


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12), st.integers(0, 8).map(lambda k: k / 8))))
def test_agrees_with_a_plain_greedy_across_batches_and_id_types(rows):
    frame = pd.DataFrame(rows, columns=["left", "right", "weight"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(columnar, "_ROWS_PER_BATCH", 3)
        assert matched(frame) == greedy(rows)
        assert matched(frame.astype(str)) == [[str(a), str(b), score] for a, b, score in greedy(rows)]
