import numpy as np
from rapidfuzz import fuzz, process

from bgm_bench.datasets.sample import SAMPLE_REVISION, generate_sample
from bgm_bench.datasets.store import summarize


def test_the_sample_changes_only_with_its_revision():
    summary = summarize(generate_sample())
    assert (SAMPLE_REVISION, summary.scopes["all"].digest, summary.truth_digest) == (
        1,
        "168c8fd3dd49e9b49d5d7ccb6e0f7a0c",
        "92e65ddb7472307de32551d0faaa70e6",
    )


def test_the_sample_is_clean_clean():
    sample = generate_sample()
    summary = summarize(sample)
    assert summary.shape == (300, 400)
    assert summary.duplicates == summary.left.matched == summary.right.matched == 220
    assert set(summary.scopes) == {"all", "name", "brand", "description", "price"}
    assert len(set(sample.left.texts("name"))) == 300


def test_the_sample_is_neither_trivial_nor_hopeless():
    sample = generate_sample()
    scores = process.cdist(sample.left.texts("name"), sample.right.texts("name"), scorer=fuzz.ratio)
    assert 0.4 < np.mean(scores.argmax(axis=1)[sample.truth[:, 0]] == sample.truth[:, 1]) < 0.9
