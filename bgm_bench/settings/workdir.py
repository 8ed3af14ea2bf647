"""Where each file lives under the work directory."""

from dataclasses import dataclass
from pathlib import Path

from bgm_bench.graph.names import GraphName, file_name
from bgm_bench.settings.model import Edition
from bgm_bench.support.storage import fingerprint


@dataclass(frozen=True)
class Workdir:
    root: Path
    edition: Edition = "jedai"

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def results(self) -> Path:
        return self.root / "results"

    @property
    def downloads(self) -> Path:
        return self.data / "downloads"

    @property
    def published(self) -> Path:
        """The authors' result files, under their own names."""
        return self.data / "published"

    @property
    def models(self) -> Path:
        return self.data / "models"

    @property
    def embeddings(self) -> Path:
        return self.data / "embeddings"

    @property
    def locks(self) -> Path:
        return self.data / "locks"

    def lock(self, *subject: object) -> Path:
        return self.locks / f"{fingerprint(*subject)}.lock"

    @property
    def _of_edition(self) -> Path:
        """Both editions have a D1, and neither may replace the other's."""
        return self.data if self.edition == "jedai" else self.data / self.edition

    def dataset(self, dataset: str) -> Path:
        return self._of_edition / "datasets" / file_name(dataset)

    def graph(self, dataset: str, graph: GraphName) -> Path:
        return self._of_edition / "graphs" / file_name(dataset) / f"{file_name(graph)}.parquet"

    def sweep(self, study: str) -> Path:
        return self.results / file_name(study) / "sweep"

    def sweep_result(self, study: str, dataset: str, graph: GraphName, algorithm: str) -> Path:
        return self.sweep(study) / file_name(dataset) / file_name(graph) / f"{file_name(algorithm)}.parquet"

    def failures(self, study: str) -> Path:
        return self.results / file_name(study) / "failures"

    def report(self, study: str) -> Path:
        return self.results / file_name(study) / "report"
