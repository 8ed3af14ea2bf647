"""Splink's steps as its tutorial has them, for the models in splink_models.py."""

import logging
from itertools import combinations

import duckdb
import pandas as pd
from splink import DuckDBAPI, Linker, SettingsCreator, block_on
from splink.comparison_library import DamerauLevenshteinAtThresholds, ExactMatch

from scripts.bench.link_peers.given import Given
from scripts.bench.link_peers.splink_models import MODELS, Rule

_RECALL_OF_SURE_RULES = 0.8  # The guess in its example for people.
_THRESHOLD, _THRESHOLD_IF_NEARLY_ALL_MATCH = 0.5, 0.001  # The latter is that of its example for payments.


def link_by_model(tables: Given) -> pd.DataFrame | None:
    """It is not for a single column, nor for long texts."""
    if tables.name not in MODELS:
        return None
    model = MODELS[tables.name]
    settings = SettingsCreator(
        link_type="link_only",
        unique_id_column_name="id",
        comparisons=model.comparisons,
        blocking_rules_to_generate_predictions=list(map(_blocking_rule, model.blocks)),
    )
    left, right = tables.sides
    database = DuckDBAPI()
    registered = [
        database.register(_standardised(left, model.left), dataset_display_name="a"),
        database.register(_standardised(right, model.right or model.left), dataset_display_name="b"),
    ]
    linker = Linker(registered, settings, log_level=logging.ERROR)
    linker.training.estimate_probability_two_random_records_match(
        list(map(_blocking_rule, model.sure)), recall=_RECALL_OF_SURE_RULES
    )
    linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=0)
    for rule in model.training:
        linker.training.estimate_parameters_using_expectation_maximisation(
            _blocking_rule(rule), estimate_without_term_frequencies=True
        )
    threshold = _THRESHOLD
    if model.nearly_all_match and tables.is_whole:
        threshold = _THRESHOLD_IF_NEARLY_ALL_MATCH
    found = linker.inference.predict(threshold_match_probability=threshold).as_pandas_dataframe()
    return found[["id_l", "id_r", "match_weight"]].set_axis(["left", "right", "score"], axis=1)


def dedupe_rldata(table: pd.DataFrame) -> pd.DataFrame:
    """Each record's cluster, for first and last names and the parts of a date of birth."""
    names, dates = ("fname_c1", "lname_c1"), ("by", "bm", "bd")
    comparisons = [
        DamerauLevenshteinAtThresholds(name, [1, 2]).configure(term_frequency_adjustments=True)
        for name in names
    ]
    comparisons += [ExactMatch(name) for name in ("fname_c2", "lname_c2", *dates)]
    # The table has a column `by`, which SQL keeps for itself.
    blocks = [block_on(*pair) for pair in combinations((*names, '"by"', "bm", "bd"), 2)]
    settings = SettingsCreator("dedupe_only", comparisons, blocks, unique_id_column_name="id")
    linker = Linker(DuckDBAPI().register(table.mask(table == "")), settings, log_level=logging.ERROR)
    birthday = '"by"', "bm", "bd"
    linker.training.estimate_probability_two_random_records_match(
        [block_on(name, *birthday) for name in names], recall=_RECALL_OF_SURE_RULES
    )
    linker.training.estimate_u_using_random_sampling(max_pairs=1e7, seed=0)
    for rule in (names, birthday):
        linker.training.estimate_parameters_using_expectation_maximisation(
            block_on(*rule), estimate_without_term_frequencies=True
        )
    pairs = linker.inference.predict(threshold_match_probability=_THRESHOLD)
    clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, _THRESHOLD)
    return clusters.as_pandas_dataframe()[["id", "cluster_id"]].set_axis(["id", "cluster"], axis=1)


def _blocking_rule(rule: Rule) -> object:
    return rule if isinstance(rule, str) else block_on(*rule)


def _standardised(table: pd.DataFrame, columns: str) -> object:
    """As its manual asks: the same columns on both sides, in lower case, with nulls for empty cells."""
    cells = table.apply(lambda column: column.str.strip().str.lower())
    cells = cells.mask(cells.isin(["", "null"])).astype("string").reset_index()
    with duckdb.connect() as connection:
        connection.sql("create macro digits(text) as nullif(regexp_replace(text, '\\D', '', 'g'), '')")
        connection.sql(
            "create macro plain(text) as"
            " nullif(trim(regexp_replace(strip_accents(text), '[^\\pL\\pN]+', ' ', 'g')), '')"
        )
        return connection.from_df(cells).project(f"id, {columns}").to_arrow_table()
