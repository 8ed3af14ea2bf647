import csv
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import pytest
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from bgm_bench.report import build
from bgm_bench.report.charts import render
from bgm_bench.report.charts.style import SETTINGS, add_footer, looks_of
from bgm_bench.report.output import folder
from bgm_bench.settings.lineups import LINEUPS
from tests.report.sweeps import random_rows, sweep_of

MARKUP, FORMULA = "<b>R&D_50%</b>", "=1+1"
STRANGE = ["[$x^{$|\\~#", '_é名😀ð"`\n--']


def hostile_sweep():
    algorithms = ["UMC", MARKUP, FORMULA, *STRANGE]
    rows = random_rows(algorithms, dataset=MARKUP) + random_rows(algorithms, dataset=FORMULA)
    noisy = [
        line | {"f1": 0.1} for line in random_rows(algorithms, graphs=50, dataset=FORMULA, scope=FORMULA)
    ]
    return sweep_of(rows + noisy, "sample", missing=[(MARKUP, f"{FORMULA}.text.jaro", "", STRANGE[0])])


@pytest.fixture
def charts_of(report, monkeypatch):
    def collect(results):
        found = []

        def skip_drawing(charts, *_):
            found.extend(charts)
            return {chart.name: render.Image(b"", b"", (1, 1)) for chart in charts}

        monkeypatch.setattr(build, "render_charts", skip_drawing)
        report(results)
        return found

    return collect


def test_names_stay_text(report, undrawn):
    made = report(hostile_sweep())
    assert "<b>" not in made.markup and MARKUP in made.text
    assert r"&lt;b&gt;R&amp;D\_50%&lt;/b&gt;" in (made.folder / "tables/datasets.md").read_text(
        encoding="utf-8"
    )
    cells = set()
    for path in made.folder.rglob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells.update(cell for line in csv.reader(file) for cell in line)
    assert {MARKUP, f"'{FORMULA}"} <= cells
    assert not [cell for cell in cells if cell.startswith("=")]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_alone_and_in_a_paper(report, undrawn):
    tables = report(hostile_sweep()).folder / "tables"
    inputs = "\n".join(rf"\input{{{path.name}}}\clearpage" for path in tables.glob("*.tex"))
    (tables / "paper.tex").write_text(
        rf"\documentclass[twocolumn]{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{inputs}"
        r"\typeout{reached the end}\end{document}"
    )
    for name in ("dropped_graphs", "paper"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        run = subprocess.run(command, cwd=tables, capture_output=True, errors="replace")
        assert run.returncode == 0, run.stdout
    assert "reached the end" in run.stdout


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "results",
    [hostile_sweep(), sweep_of(random_rows(["UMC"], graphs=1, dataset="D2"), "paper")],
    ids=["hostile", "least"],
)
def test_no_label_is_clipped_or_overlaps(charts_of, monkeypatch, results):
    monkeypatch.setattr(build, "_published_rows", lambda *_: results.best.assign(seconds=150.0))
    drawn, draw = [], Text.draw
    monkeypatch.setattr(Text, "draw", lambda text, renderer: (drawn.append(text), draw(text, renderer)))
    charts = charts_of(results)
    assert len(charts) >= 4
    for chart in charts:
        drawn.clear()
        with style.context(["default", SETTINGS]):
            figure = chart.draw()
            add_footer(figure, "Measured on a generated sample, not on real data.")
            FigureCanvasAgg(figure).draw()
        boxes = [(text, text.get_window_extent()) for text in drawn if text.get_visible() and text.get_text()]
        for text, box in boxes:
            assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), (chart.name, text)
        for (one, box), (other, other_box) in combinations(boxes, 2):
            assert not box.overlaps(other_box), (chart.name, one, other)


def test_processes_draw_the_same_images(charts_of, monkeypatch):
    charts = charts_of(sweep_of(random_rows()))[:2]
    monkeypatch.setattr(render, "_CHARTS_PER_PROCESS", 1)
    alone, shared = (render.render_charts(charts, "Published", jobs) for jobs in (1, 2))
    assert alone == shared
    assert alone["nemenyi_f1"].png.startswith(b"\x89PNG") and alone["nemenyi_f1"].pdf.startswith(b"%PDF")
    assert render.render_charts(charts[:1], "", 1)["nemenyi_f1"].png != alone["nemenyi_f1"].png


def test_algorithms_have_looks_of_their_own():
    names = [*LINEUPS["described"], "MWM", "BMC-left", "mine"]
    looks = looks_of(names)
    assert len({looks[name].colour for name in names}) == len({looks[name].marker for name in names}) == 11


def test_a_rerun_removes_what_is_stale_and_nothing_else(report, undrawn):
    first = report(sweep_of(random_rows(), missing=[("other", "", "", "not swept")]))
    assert {"missing", "nemenyi_f1"} <= first.names("*/*")
    (first.folder / "figures/mine.png").write_bytes(b"mine")
    second = report(sweep_of(random_rows(graphs=2)))
    assert {"missing", "nemenyi_f1", "mine"} & second.names("*/*") == {"mine"}


def test_an_interrupted_run_leaves_no_page_and_the_next_tidies_up(tmp_path, monkeypatch):
    def replace(*names):
        folder.replace_report(
            tmp_path / "report", dict.fromkeys(["index.html", *names], b""), tmp_path / "lock"
        )

    def write_until_interrupted(path, content, write=folder._write):
        if path.name == "c.csv":
            raise KeyboardInterrupt
        write(path, content)

    replace("tables/a.csv")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder, "_write", write_until_interrupted)
        replace("tables/b.csv", "tables/c.csv")
    assert not (tmp_path / "report/index.html").exists()
    replace("tables/d.csv")
    assert [path.name for path in (tmp_path / "report/tables").iterdir()] == ["d.csv"]


def test_writers_take_turns(tmp_path):
    def write(writer):
        names = ["index.html", *(f"tables/{writer}-{number}.csv" for number in range(10))]
        folder.replace_report(tmp_path / "report", dict.fromkeys(names, writer.encode()), tmp_path / "lock")

    with ThreadPoolExecutor() as pool:
        list(pool.map(write, "abcd"))
    files = [tmp_path / "report/index.html", *(tmp_path / "report/tables").iterdir()]
    assert len(files) == 11 and len({path.read_bytes() for path in files}) == 1
