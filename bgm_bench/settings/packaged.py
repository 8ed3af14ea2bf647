"""The study files and the dataset catalogue that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel holds them inside the package, a checkout beside it.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
BUILT_IN_STUDIES = ("paper", "quick", "demo", "beyond", "embeddings")
