"""The ten datasets as pyJedAI's CSV files, from which the follow-up study's texts are made."""

from bgm_bench.datasets.catalog import PYJEDAI_FILES
from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.own import read_own_dataset
from bgm_bench.datasets.upstream import fetch_upstream
from bgm_bench.readers.model import FileForm
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.settings.workdir import Workdir


def read_pyjedai_dataset(
    name: str, settings: DatasetSettings, workdir: Workdir, origin: str | None
) -> Dataset:
    """Files that the study names take the place of pyJedAI's. Values keep the order of the columns."""
    upstream = PYJEDAI_FILES[name]
    wanted = {
        part: file
        for part, file in zip(("left", "right", "truth"), upstream.files, strict=True)
        if not getattr(settings, part)
    }
    paths = fetch_upstream(wanted.values(), workdir.downloads, origin)
    with_all_files = settings.model_copy(update=dict(zip(wanted, paths, strict=True)))
    forms = dict.fromkeys(wanted, FileForm(upstream.separator))
    return read_own_dataset(name, with_all_files, keeps_column_order=True, known_forms=forms)
