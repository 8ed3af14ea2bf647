import numpy as np
import pandas as pd
import pytest

from bgm_bench import BgmError, Graph
from bgm_bench.matching.plugins import Plugin
from bgm_bench.matching.registry import find_algorithm

GRAPH = Graph.from_edges([0, 0, 1, 1], [0, 1, 1, 2], [0.9, 0.8, 0.7, 0.2])


def test_a_plugin_that_raises_fails_alone_and_runs_again_once_mended(project):
    module = project.root / "flaky_plugin.py"
    module.write_text("def flaky(graph, threshold):\n    return 1 / 0\n")
    project.edit_study('["CNC", "UMC"]', '["flaky_plugin:flaky", "UMC"]')
    project.bgm("generate-graphs")
    assert f"ZeroDivisionError: division by zero ({module}, line 2)" in project.bgm("sweep", status=1).stderr
    assert "4 done, 4 failed" in project.bgm("status").stdout
    module.write_text("def flaky(graph, threshold):\n    return []\n")
    project.bgm("sweep")
    assert "8 done" in project.bgm("status").stdout
    module.write_text(module.read_text() + "# Changed.\n")
    assert "4 done, 4 stale" in project.bgm("status").stdout


def test_an_entry_point_is_found(tmp_path, monkeypatch):
    (tmp_path / "installed_plugin.py").write_text("def first(graph, threshold):\n    yield 0, 0\n")
    (tmp_path / "installed-1.dist-info").mkdir()
    (tmp_path / "installed-1.dist-info" / "METADATA").write_text("Name: installed\nVersion: 1\n")
    (tmp_path / "installed-1.dist-info" / "entry_points.txt").write_text(
        "[bgm_bench.algorithms]\nFirst = installed_plugin:first\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert find_algorithm("first").run(GRAPH, 0.5).tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("target", "hint"),
    [("nowhere:f", "no such module"), ("json:lods", "Did you mean 'loads'"), ("json", "'module:function'")],
)
def test_a_plugin_that_cannot_be_loaded_is_explained(project, target, hint):
    project.edit_study("[sweep]", f'[plugins]\nmine = "{target}"\n[sweep]')
    assert hint in project.bgm("sweep", status=1).stderr


def test_a_library_that_a_plugin_lacks_is_named(project):
    (project.root / "absent_matcher.py").write_text("import absent\n")
    project.edit_study("[sweep]", '[plugins]\nmine = "absent_matcher:f"\n[sweep]')
    assert "No module named 'absent'" in project.bgm("sweep", status=1).stderr


@pytest.mark.parametrize(
    "output",
    [
        [(1, 1), (0, 0)],
        {(0, 0), (1, 1)},
        np.array([[0, 0], [1, 1]], np.uint8),
        pd.DataFrame({"weight": 1.0, "right": [0, 1], "left": [0, 1]}),
    ],
)
def test_pairs_are_accepted_in_any_usual_form(output):
    assert Plugin("mine", lambda *_: output)(GRAPH, 0.5).tolist() == [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("output", "fault"),
    [
        (None, "returned None"),
        ([(0.0, 0.5)], "float64 values"),
        ([(0, 0, 1)], r"shape \(1, 3\)"),
        ([(1, 0)], r"\(1, 0\) is no edge"),
        ([(-1, 2**40)], "is no edge"),
        ([(1, 2)], "under the threshold"),
        ([(0, 1), (1, 1)], "right node 1 is in 2 pairs"),
    ],
)
def test_wrong_pairs_are_refused(output, fault):
    with pytest.raises(BgmError, match=fault):
        Plugin("mine", lambda *_: output)(GRAPH, 0.5)


def test_a_plugin_cannot_change_the_graph():
    with pytest.raises(BgmError, match="read-only"):
        Plugin("mine", lambda graph, _: graph.weights.sort())(GRAPH, 0.5)
