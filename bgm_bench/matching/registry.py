"""Every algorithm by name."""

from bgm_bench.matching.algorithm import Algorithm, Matcher
from bgm_bench.matching.bah import BestAssignment
from bgm_bench.matching.bmc import best_match, best_match_left, best_match_right
from bgm_bench.matching.cnc import connected_components
from bgm_bench.matching.exc import exact_clustering, exact_clustering_jedai
from bgm_bench.matching.krc import kiraly, kiraly_jedai
from bgm_bench.matching.mwm import maximum_weight_matching
from bgm_bench.matching.plugins import installed_plugins, load_plugin
from bgm_bench.matching.rca import row_column, row_column_jedai
from bgm_bench.matching.rsr import ricochet
from bgm_bench.matching.umc import unique_mapping
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.settings.model import BahSettings, Study
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean


def built_in_algorithms(study: Study | None = None) -> dict[str, Algorithm]:
    bah = study.bah if study else BahSettings()
    sides: dict[str, Matcher] = {"left": best_match_left, "right": best_match_right}
    algorithms = (
        Algorithm("CNC", "Connected Components", connected_components),
        Algorithm("RSR", "Ricochet Sequential Rippling", ricochet),
        Algorithm("RCA", "Row Column Assignment", row_column),
        Algorithm("RCA-jedai", "RCA as it gave the published numbers", row_column_jedai),
        Algorithm("BAH", "Best Assignment Heuristic", BestAssignment(bah), identity=bah.model_dump()),
        Algorithm("BMC", "Best Match Clustering, swept from both sides", best_match, sides),
        Algorithm("BMC-left", "BMC from the left side", best_match_left),
        Algorithm("BMC-right", "BMC from the right side", best_match_right),
        Algorithm("EXC", "Exact Clustering", exact_clustering),
        Algorithm("EXC-jedai", "EXC as it gave the published numbers", exact_clustering_jedai),
        Algorithm("KRC", "Király's Clustering", kiraly),
        Algorithm("KRC-jedai", "KRC as it gave the published numbers", kiraly_jedai),
        Algorithm("UMC", "Unique Mapping Clustering", unique_mapping),
        Algorithm("MWM", "Exact maximum-weight matching", maximum_weight_matching),
    )
    return {algorithm.name: algorithm for algorithm in algorithms}


def plugin_targets(study: Study | None = None) -> dict[str, str]:
    """Each plug-in's name with its `module:function`."""
    listed = {name.rpartition(":")[2]: name for name in (study and study.algorithms) or () if ":" in name}
    targets = installed_plugins() | listed | (study.plugins if study else {})
    seen = {name.casefold() for name in built_in_algorithms()}
    for name, target in targets.items():
        if name.casefold() in seen:
            raise BgmError(f"The plug-in '{target}' is called '{name}', as another algorithm is. Rename it.")
        seen.add(name.casefold())
    return targets


def algorithm_name(name: str, study: Study | None = None) -> str:
    """The name as the registry spells it. Loads no plug-in."""
    targets = plugin_targets(study)
    known = {known.casefold(): known for known in (*built_in_algorithms(), *targets)}
    known |= {target.casefold(): plugin for plugin, target in targets.items()}
    if name.casefold() not in known:
        raise UsageError(f"Unknown algorithm '{name}'. {did_you_mean(name, known.values())}")
    return known[name.casefold()]


def names_in_study(study: Study | None) -> list[str]:
    """What is swept unless the user names algorithms: the study's list or line-up, and every plug-in."""
    listed = (study.algorithms or LINEUPS[study.lineup]) if study else LINEUPS["described"]
    return list(dict.fromkeys(algorithm_name(name, study) for name in (*listed, *plugin_targets(study))))


def find_algorithm(name: str, study: Study | None = None) -> Algorithm:
    name = algorithm_name(name, study)
    if built_in := built_in_algorithms(study).get(name):
        return built_in
    target = plugin_targets(study)[name]
    is_installed = installed_plugins().get(name) == target
    return load_plugin(name, target, study.file if study and not is_installed else None)
