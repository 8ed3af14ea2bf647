"""Every algorithm by name."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bgm_bench.matching import auto, bah, bmc, cnc, exc, krc, mwm, rca, rmc, rsr, umc
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.plugins import function_name, installed_plugins, load_plugin, plugin_of
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

if TYPE_CHECKING:
    from bgm_bench.settings.model import Study

# A name with a function stands for an algorithm that is made from a study's settings for a dataset.
_BUILT_IN: dict[str, Algorithm | Callable[["Study | None", str | None], Algorithm]] = {
    "CNC": cnc.CNC,
    "RSR": rsr.RSR,
    "RCA": rca.RCA,
    "RCA-jedai": rca.RCA_JEDAI,
    "BAH": bah.best_assignment,
    "BMC": bmc.BMC,
    "BMC-left": bmc.BMC_LEFT,
    "BMC-right": bmc.BMC_RIGHT,
    "EXC": exc.EXC,
    "EXC-jedai": exc.EXC_JEDAI,
    "KRC": krc.KRC,
    "KRC-jedai": krc.KRC_JEDAI,
    "UMC": umc.UMC,
    "MWM": mwm.MWM,
    "RMC": rmc.RMC,
    "UMC-default": auto.UMC_DEFAULT,
    "UMC-auto": auto.UMC_AUTO,
    "RMC-auto": auto.RMC_AUTO,
}
# The first release's names, which end with MWM. A plug-in may have a later one, and then takes its place.
_RESERVED = {name.casefold(): name for name in list(_BUILT_IN)[: list(_BUILT_IN).index("MWM") + 1]}


def built_in_names() -> list[str]:
    return list(_BUILT_IN)


def plugin_targets(study: "Study | None" = None) -> dict[str, Any]:
    """Each plug-in's name with its `module:function`, or with the function itself and its identity."""
    targets: dict[str, Any] = installed_plugins().copy()
    if study:
        listed = {name.rpartition(":")[2]: name for name in study.algorithms or () if ":" in name}
        targets |= listed | study.plugins | study.functions
    seen = set(_RESERVED)
    for name, target in targets.items():
        if name.casefold() in seen:
            shown = target if isinstance(target, str) else name
            raise BgmError(f"The plug-in '{shown}' is called '{name}', as another algorithm is. Rename it.")
        seen.add(name.casefold())
    return targets


def algorithm_name(name: str, study: "Study | None" = None) -> str:
    """The name as the registry spells it. Loads no plug-in."""
    targets = plugin_targets(study)
    known = {known.casefold(): known for known in (*_BUILT_IN, *targets)}
    known |= {target.casefold(): plugin for plugin, target in targets.items() if isinstance(target, str)}
    if name.casefold() not in known:
        raise UsageError(f"Unknown algorithm '{name}'. {did_you_mean(name, known.values())}")
    return known[name.casefold()]


def names_in_study(study: "Study | None") -> list[str]:
    """What is swept unless the user names algorithms: the study's list or line-up, and every plug-in."""
    listed = (study.algorithms or LINEUPS[study.lineup]) if study else LINEUPS["described"]
    return list(dict.fromkeys(algorithm_name(name, study) for name in (*listed, *plugin_targets(study))))


def find_algorithm(
    name: str | Callable[..., Any], study: "Study | None" = None, dataset: str | None = None
) -> Algorithm:
    if callable(name):
        return plugin_of(function_name(name), name)
    name = str(name)
    if name.casefold() in _RESERVED and not study:  # Spares the slow search for installed plug-ins.
        name, target = _RESERVED[name.casefold()], None
    else:
        name = algorithm_name(name, study)
        target = plugin_targets(study).get(name)
    if target is None:
        entry = _BUILT_IN[name]
        return entry if isinstance(entry, Algorithm) else entry(study, dataset)
    if isinstance(target, tuple):
        return plugin_of(name, *target)
    is_installed = installed_plugins().get(name) == target
    return load_plugin(name, target, study.file if study and not is_installed else None)
