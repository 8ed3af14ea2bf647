"""What a study is: the settings of a study file, with their defaults."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from bgm_bench.graph.names import Family

TextRules = Literal["paper", "unicode"]
SemanticMeasure = Literal["cosine", "euclidean", "wasserstein", "wmd"]
ModelKind = Literal["fasttext", "sentence-transformers"]
Pooling = Literal["cls", "mean", "max"]
Precision = Literal["float32", "bfloat16"]
Edition = Literal["jedai", "pyjedai"]
Name = Annotated[str, Field(min_length=1)]
Threshold = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class DatasetSettings(Settings):
    """`[datasets.NAME]`. A built-in dataset needs no key. Paths are absolute once the file is loaded."""

    left: Path | None = None
    right: Path | None = None
    truth: Path | None = None
    id: Name | tuple[Name, Name] | None = None
    attributes: list[Name] | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    encoding: Name | None = None
    graphs: dict[Name, Path] = {}
    # Each of these two may also be given by file: under "left", "right", "truth" or a graph's label.
    sheet: Name | dict[Name, Name] | None = None
    header: bool | dict[Name, bool] | None = None
    layout: Literal["pairs", "matrix"] | None = None
    distance: bool | list[Name] | None = None  # Of all precomputed graphs, or of those with these labels.

    @property
    def has_own_files(self) -> bool:
        return bool(self.left or self.right or self.truth)

    @field_validator("graphs", mode="before")
    @classmethod
    def _label_files(cls, graphs: Any) -> Any:
        if isinstance(graphs, list) and all(isinstance(path, str) for path in graphs):
            labelled = {Path(path).name.split(".")[0]: path for path in graphs}
            if len(labelled) < len(graphs):
                raise ValueError('two files have the same name: label them, as in { one = "a.csv" }')
            return labelled
        return graphs

    @field_validator("header", mode="before")
    @classmethod
    def _check_header(cls, header: Any, earlier: ValidationInfo) -> Any:
        by_file = header if isinstance(header, dict) else {"left": header}
        # No numbers: in pandas, 0 means that there is a header.
        if not all(isinstance(answer, bool | None) for answer in by_file.values()):
            raise ValueError("give true or false, or one for each file, as in { left = false }")
        files = ["left", "right", "truth", *earlier.data.get("graphs", ())]
        if not by_file.keys() <= set(files):
            raise ValueError(f"its keys must be among {', '.join(files)}")
        return header


class ModelSettings(Settings):
    """`[models.NAME]`: an embedding model of the user's, or, without a path, changes to a built-in one."""

    path: Name | None = None
    kind: ModelKind | None = None
    pooling: Pooling | None = None
    revision: Name | None = None
    max_tokens: Annotated[int, Field(ge=3)] | None = None  # The two markers count.
    closing_marker: bool = True
    prompt: str | None = None


class SemanticSettings(Settings):
    models: list[Name] = []
    measures: list[SemanticMeasure] = ["cosine", "euclidean", "wasserstein"]
    device: Annotated[str, Field(pattern=r"^(auto|cpu|mps|cuda(:\d+)?)$")] = "auto"
    jobs_per_gpu: Annotated[int, Field(ge=1)] = 1
    precision: Precision = "float32"


class SweepSettings(Settings):
    thresholds: Annotated[list[Threshold], Field(min_length=1)] = [step / 20 for step in range(1, 21)]
    threshold_rule: Literal["at-least", "paper"] = "at-least"
    highest_best_threshold: Threshold = 1.0
    repetitions: Annotated[int, Field(ge=1)] = 10
    time_at: Literal["all", "best"] = "best"
    # But for the best threshold, repetitions end once they have taken this long. 0 is no limit.
    seconds_per_threshold: Annotated[float, Field(ge=0)] = 0

    @field_validator("thresholds")
    @classmethod
    def _ascending(cls, thresholds: list[float]) -> list[float]:
        return sorted(set(thresholds))


class BahSettings(Settings):
    steps: Annotated[int, Field(ge=0)] = 9_999_999
    large_graph_nodes: Annotated[int, Field(ge=0)] = 20_000
    large_graph_factor: Annotated[int, Field(ge=1)] = 100
    seconds: Annotated[float, Field(gt=0)] = 120.0
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    dataset_steps: dict[Name, Annotated[int, Field(ge=0)]] = {}

    def for_dataset(self, dataset: str | None) -> "BahSettings":
        changes: dict[str, object] = {"dataset_steps": {}}
        if dataset in self.dataset_steps:
            changes |= {"steps": self.dataset_steps[dataset], "large_graph_factor": 1}
        return self.model_copy(update=changes)

    def steps_for(self, larger_side: int) -> int:
        return self.steps * (self.large_graph_factor if larger_side > self.large_graph_nodes else 1)


class Study(Settings):
    name: Name
    datasets: dict[Name, DatasetSettings]
    edition: Edition = "jedai"  # Whose files D1 to D10 are read from.
    families: list[Family] = list(Family)
    graphs: list[Name] = ["*"]
    text_rules: TextRules = "unicode"
    normalize: list[Family] = [Family.SCHEMA_AGNOSTIC_SYNTACTIC]
    semantic: SemanticSettings = SemanticSettings()
    models: dict[Name, ModelSettings] = {}
    # None stands for the line-up's algorithms. Those of `plugins` and of entry points join either way.
    algorithms: list[Name] | None = None
    plugins: dict[Name, Name] = {}
    lineup: Literal["published", "described"] = "described"
    sweep: SweepSettings = SweepSettings()
    bah: BahSettings = BahSettings()
    # Set by the loader: the study file, which messages name and beside which plug-ins are looked for.
    file: Path = Path()
    # Set by a caller in Python: functions that join like plug-ins, each with its identity.
    functions: dict[Name, tuple[Callable[..., Any], Any]] = {}
