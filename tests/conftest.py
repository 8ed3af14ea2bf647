import io
import logging
import os
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from bgm_bench.datasets import jedai
from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.model import Dataset

os.environ["HF_HUB_OFFLINE"] = "1"

# No deadline: a kernel's first call compiles it.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """A folder with upstream files in `mirror/`, CSV copies in `csv/` and a 2017 file in `old-format/`."""
    folder = Path(os.environ.get("BGM_TEST_DATA") or Path(__file__).parents[2] / "shared")
    if not (folder / "mirror").is_dir():
        pytest.skip("needs the real datasets: set BGM_TEST_DATA to a folder that holds them")
    return folder.resolve()


@pytest.fixture(scope="session")
def real_file(real_data):
    """A function from a path within that folder to the file, for those that `bgm download` does not get."""

    def find(name):
        if not (real_data / name).exists():
            pytest.skip(f"needs {name} in the folder of real datasets")
        return real_data / name

    return find


@pytest.fixture(scope="session")
def paper_dataset(real_data):
    """A function from a name such as "D1" to that dataset."""

    @cache
    def read(name):
        left, right, truth = (real_data / "mirror" / file for file in PAPER_DATASETS[name].files)
        return Dataset(jedai.read_profiles(left), jedai.read_profiles(right), jedai.read_truth(truth))

    return read


@pytest.fixture(scope="session")
def multilingual(tmp_path_factory):
    """The linker's model, fetched from the real hub into a cache of the tests' own, and then used offline."""
    from huggingface_hub import HfApi

    from bgm_bench.linking.meaning.model import ready_model
    from bgm_bench.similarity.semantic.built_in import HUB_MODELS

    cache_folder, log, said = tmp_path_factory.mktemp("cache"), logging.getLogger("bgm_bench"), io.StringIO()
    with pytest.MonkeyPatch.context() as for_all:
        for_all.setenv("BGM_CACHE", str(cache_folder))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", False)
            patch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(cache_folder / "hub"))
            patch.setattr(log, "handlers", [logging.StreamHandler(said)])
            log.setLevel(logging.INFO)
            try:
                HfApi().model_info(HUB_MODELS["multilingual"].path, timeout=10)
            except Exception as error:  # Each HTTP library has its own.
                pytest.skip(f"the Hugging Face hub is out of reach ({type(error).__name__})")
            model = ready_model(None)
        yield SimpleNamespace(folder=model.path, said=said.getvalue())


@pytest.fixture(autouse=True)
def _as_before_any_command():
    """A command that a test runs in its own process sets up the package's log."""
    yield
    log = logging.getLogger("bgm_bench")
    log.handlers = []
    log.setLevel(logging.NOTSET)
