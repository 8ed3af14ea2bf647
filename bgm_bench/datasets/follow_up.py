"""The published log of the follow-up study (Zeakis et al., PVLDB 16, 2023), in this package's names."""

from pathlib import Path

import pandas as pd

from bgm_bench.datasets.catalog import FOLLOW_UP_LOG
from bgm_bench.support.errors import BgmError

_DATASETS = {"D5": "D6", "D6": "D7", "D7": "D5"}  # It numbers these three otherwise.
_MODELS = {"sminilm": "minilm", "smpnet": "mpnet"}
_COLUMNS = {
    "Case": "dataset",
    "Vectorizer": "model",
    "Delta": "threshold",
    "#Results": "pairs",
    "F1": "f1",
}


def read_follow_up(folder: Path) -> pd.DataFrame:
    """UMC's results: a row per dataset and model, at the largest threshold with the highest F1."""
    path = folder / FOLLOW_UP_LOG
    try:
        log = pd.read_csv(path)[list(_COLUMNS)].rename(columns=_COLUMNS)
        log = log.astype({"threshold": float, "pairs": int, "f1": float}).round({"threshold": 2})
    except (ValueError, KeyError) as error:
        raise BgmError(
            f"{path}: damaged, or not the published file. "
            "Delete it and run `bgm download --config embeddings -d D1`."
        ) from error
    best = log.sort_values(["f1", "threshold"]).drop_duplicates(["dataset", "model"], keep="last")
    return best.replace({"dataset": _DATASETS, "model": _MODELS}).sort_index()
