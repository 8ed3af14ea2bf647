import html
import re
import shutil

import pandas as pd
import pytest

from bgm_bench.datasets.catalog import PUBLISHED_RESULTS
from bgm_bench.datasets.published import read_published
from bgm_bench.report import build
from bgm_bench.report.charts.render import Image
from bgm_bench.settings.workdir import Workdir


class Report:
    def __init__(self, summary):
        self.folder, self.terminal = summary.page.parent, summary.text
        self.markup = re.sub(r'base64,[^"]*', "", summary.page.read_text(encoding="utf-8"))
        self.text = html.unescape(re.sub(r"<[^>]*>", " ", self.markup))

    def table(self, name):
        return pd.read_csv(self.folder / "tables" / f"{name}.csv")

    def names(self, pattern):
        return {path.stem for path in self.folder.glob(pattern)}


@pytest.fixture
def workdir(tmp_path):
    return Workdir(tmp_path)


@pytest.fixture
def published(real_data, workdir):
    """The authors' rows, which are then also in the work directory."""
    workdir.published.mkdir(parents=True)
    for name in PUBLISHED_RESULTS:
        shutil.copyfile(real_data / "mirror" / name, workdir.published / name)
    return read_published(workdir.published)


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a report's time, so tests of its tables and sentences go without."""
    monkeypatch.setattr(
        build, "render_charts", lambda charts, *_: {chart.name: Image(b"", b"", (1, 1)) for chart in charts}
    )


@pytest.fixture
def report(workdir):
    def of_sweep(results, lineup="described", kept_only=False):
        return Report(build.report_sweep(results, workdir, lineup, kept_only, jobs=1))

    return of_sweep


@pytest.fixture
def published_report(workdir, published):
    return lambda select=lambda rows: rows: Report(
        build.report_published(select(published), published, workdir, jobs=1)
    )
