import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given

from bgm_bench import BgmError, Graph, read_graph
from bgm_bench.graph import file as graph_file
from bgm_bench.graph.model import EdgeBlock
from tests.matching.graphs import as_dict, graphs, random_graph


def write(path, graph, normalize=False):
    with graph_file.graph_writer(path, (graph.n_left, graph.n_right), "test", normalize) as writer:
        for row in range(0, graph.n_left, 4):
            offsets = graph.offsets[row : row + 5]
            span = slice(offsets[0], offsets[-1])
            writer.append(EdgeBlock(np.diff(offsets), graph.right[span], graph.weights[span]))
    return path


@given(graph=graphs)
def test_a_graph_comes_back_as_it_was_written(tmp_path_factory, graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph_file, "_EDGES_PER_READ", 50)
        read = read_graph(write(tmp_path_factory.getbasetemp() / "graph.parquet", graph))
    assert (read.n_left, read.n_right, as_dict(read)) == (graph.n_left, graph.n_right, as_dict(graph))


@given(graph=graphs)
def test_dense_blocks_and_edge_lookups_agree_with_the_edge_list(graph):
    edges, cells = as_dict(graph), list(np.ndindex(graph.n_left, graph.n_right))
    positions = {pair: position for position, pair in enumerate(edges)}
    assert graph.find_edges(cells).tolist() == [positions.get(cell, -1) for cell in cells]
    dense = np.array([edges.get(cell, np.nan) for cell in cells], np.float32).reshape(
        graph.n_left, graph.n_right
    )
    block = EdgeBlock.from_dense(dense)
    rebuilt = Graph(graph.n_left, graph.n_right, np.cumsum([0, *block.degrees]), block.right, block.weights)
    assert as_dict(rebuilt) == {pair: weight for pair, weight in edges.items() if weight > 0}


def test_equal_weights_normalise_to_one(tmp_path):
    assert (
        read_graph(write(tmp_path / "g", random_graph((3, 3), 1, "all equal"), True)).weights.tolist()
        == [1] * 9
    )


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("left", [0, 1, 0, 1]),
        ("left", [1, 1, 0, 0]),
        ("left", [0, 0, 1, 2]),
        ("left", [-1, 0, 1, 1]),
        ("right", [0, 0, 0, 1]),
        ("right", [0, 1, 0, 2]),
        ("right", [-1, 1, 0, 1]),
        ("right", [0, None, 0, 1]),
        ("weight", [0.5, np.nan, 0.5, 0.5]),
        ("weight", [0.5, -0.5, 0.5, 0.5]),
        ("weight", [0.5, np.inf, 0.5, 0.5]),
    ],
)
def test_a_malformed_graph_is_refused(tmp_path, column, values):
    path = write(tmp_path / "g.parquet", random_graph((2, 2), 1, "distinct"))
    table = pq.read_table(path)
    table = table.set_column(table.column_names.index(column), column, pa.array(values, table[column].type))
    pq.write_table(table.replace_schema_metadata(pq.read_metadata(path).metadata), path)
    with pytest.raises(BgmError, match=r"g\.parquet: "):
        read_graph(path)


def test_a_flipped_bit_is_noticed(tmp_path):
    path = write(tmp_path / "g.parquet", random_graph((4, 2000), 1, "distinct"))
    content = bytearray(path.read_bytes())
    content[5000] ^= 1
    path.write_bytes(content)
    with pytest.raises(BgmError, match="damaged"):
        read_graph(path)


def test_a_node_must_be_a_whole_number():
    assert Graph.from_edges([1.0], [2.0], [0.5]).right.tolist() == [2]
    with pytest.raises(BgmError, match="no whole number"):
        Graph.from_edges([0.9, 0.4], [0, 1], [1, 0])
