"""Splink with a model written for the generated people, as a program: LEFT RIGHT OUTPUT, or TABLE OUTPUT.

It imports nothing of this project, so that its time and memory are Splink's alone.
"""

import logging
import sys

import pandas as pd
from splink import DuckDBAPI, Linker, SettingsCreator, block_on
from splink.comparison_library import ExactMatch, LevenshteinAtThresholds

# Each rule has two columns, and the ends of words where typing errors are rare.
_BLOCKS = (
    ("born", "town"),
    ("born", "substr(name, -5)"),
    ("born", "substr(street, 1, 4)"),
    ("name", "town"),
    ("substr(name, -6)", "substr(town, -4)"),
    ("substr(name, -6)", "substr(street, -9)"),
    ("street", "town"),
)
_TRAINING_BLOCKS = (("born", "town"), ("name", "street"))
_SHARE_WITH_SAME_NAME_AND_BIRTHDAY = 0.48  # Of the matches. It is the generator's; a user would guess.


def link_people(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    right = right.rename(columns={"person": "name", "address": "street", "birthday": "born"})
    pairs = _trained("link_only", left, right).inference.predict(threshold_match_probability=0.5)
    pairs = pairs.as_pandas_dataframe()[["id_l", "id_r", "match_probability"]]
    pairs = pairs.set_axis(["left", "right", "probability"], axis=1)
    return pairs.sort_values("probability", ascending=False).drop_duplicates("left").drop_duplicates("right")


def dedupe_people(table: pd.DataFrame) -> pd.DataFrame:
    linker = _trained("dedupe_only", table)
    pairs = linker.inference.predict(threshold_match_probability=0.5)
    clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, 0.5).as_pandas_dataframe()
    return clusters[["id", "cluster_id"]].set_axis(["id", "cluster"], axis=1)


def _trained(link_type: str, *tables: pd.DataFrame) -> Linker:
    texts = [
        LevenshteinAtThresholds(column, [1]).configure(term_frequency_adjustments=True)
        for column in ("name", "street", "town")
    ]
    settings = SettingsCreator(
        link_type=link_type,
        unique_id_column_name="id",
        comparisons=[*texts, ExactMatch("born")],
        blocking_rules_to_generate_predictions=[block_on(*keys) for keys in _BLOCKS],
        retain_matching_columns=False,
    )
    database = DuckDBAPI()
    named = zip(tables, "ab", strict=False)
    registered = [database.register(table, dataset_display_name=name) for table, name in named]
    linker = Linker(registered, settings, log_level=logging.ERROR)
    linker.training.estimate_probability_two_random_records_match(
        [block_on("name", "born")], recall=_SHARE_WITH_SAME_NAME_AND_BIRTHDAY
    )
    linker.training.estimate_u_using_random_sampling(max_pairs=3e6, seed=0)
    for keys in _TRAINING_BLOCKS:
        linker.training.estimate_parameters_using_expectation_maximisation(block_on(*keys))
    return linker


if __name__ == "__main__":
    *files, output = sys.argv[1:]
    run = link_people if len(files) == 2 else dedupe_people
    run(*map(pd.read_parquet, files)).to_parquet(output, index=False)
