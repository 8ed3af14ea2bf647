"""What the examples in docstrings may use."""

import pandas as pd
import pytest

import bgm_bench


@pytest.fixture(autouse=True)
def _names_for_examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(bgm_bench=bgm_bench, pd=pd, folder=request.getfixturevalue("tmp_path"))
