import subprocess
import sys
import time

import pandas as pd
import pytest
from click.testing import CliRunner

from bgm_bench.cli import main

SMALL_STUDY = """
datasets = ["sample"]
graphs = ["name.text.levenshtein", "all.token1-tf.*"]
algorithms = ["CNC", "UMC"]
[sweep]
repetitions = 2
[bah]
steps = 1000
"""


class Project:
    """A work directory with a study file, and `bgm` run on them."""

    def __init__(self, root):
        self.root = root
        self.write_study(SMALL_STUDY)

    def write_study(self, text):
        (self.root / "study.toml").write_text(text, encoding="utf-8")

    def edit_study(self, old, new):
        text = (self.root / "study.toml").read_text(encoding="utf-8")
        assert old in text
        self.write_study(text.replace(old, new))

    def arguments(self, command, *rest):
        return [
            command,
            "--config",
            str(self.root / "study.toml"),
            "--workdir",
            str(self.root),
            *map(str, rest),
        ]

    def bgm(self, command, *rest, status=0):
        one_worker = ["-j", "1"] if command not in ("status", "list") else []
        result = CliRunner().invoke(main, self.arguments(command, *one_worker, *rest), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def measure(self, *rest):
        self.bgm("generate-graphs")
        return self.bgm("sweep", *rest)

    def start(self, command, *rest, **options):
        """In a real process."""
        line = [sys.executable, "-m", "bgm_bench", *self.arguments(command, *rest)]
        return subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)

    def graph(self, name, dataset="sample"):
        return self.root / "data" / "graphs" / dataset / f"{name}.parquet"

    def files(self, folder=""):
        """Each stored file, with what tells it from a rewritten one."""
        found = (self.root / folder).rglob("*.parquet")
        return {
            str(path.relative_to(self.root)): (path.stat().st_ino, path.stat().st_mtime_ns) for path in found
        }

    def changed_since(self, before):
        return {name for name, version in self.files().items() if before.get(name) != version}

    def results(self):
        paths = sorted((self.root / "results" / "study" / "sweep").rglob("*.parquet"))
        return pd.concat(map(pd.read_parquet, paths), ignore_index=True)

    def wait_for(self, pattern, process):
        deadline = time.monotonic() + 120
        while not (found := list(self.root.glob(pattern))):
            assert process.poll() is None, process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.002)
        return found[0]


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def twin(tmp_path_factory):
    return Project(tmp_path_factory.mktemp("twin"))
