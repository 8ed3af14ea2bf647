"""Why a cluster ends no task, and what its user can do about it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Workers = Mapping[str, Mapping[str, Any]]  # By address, what the scheduler knows of each.
_MOST_NAMED = 3


class Stall(NamedTuple):
    waiting_for: str
    remedy: str


NO_SCHEDULER = Stall("the scheduler, which does not answer", "Check its node and the network.")
NO_WORKER = Stall(
    "a worker, as the scheduler has no workers",
    "Start some with `dask worker` and this address. If they have ended, their logs say why.",
)


def find_stall(workers: Workers, silent: list[str]) -> Stall | None:
    """Workers that are paused or `silent` keep their tasks, and hold up the work once the others are idle."""
    if not workers:
        return NO_WORKER
    paused = [address for address, worker in workers.items() if worker["status"] == "paused"]
    able = workers.keys() - {*paused, *silent}
    if any(workers[address]["metrics"].get("task_counts", {}).get("executing") for address in able):
        return None
    if silent:
        return Stall(
            f"workers that do not answer ({_some_of(silent)})",
            "Check their nodes, or end them, so that others take over their tasks.",
        )
    if paused:
        return Stall(
            f"workers that are paused for lack of memory ({_some_of(paused)})",
            "Restart them with a higher --memory-limit or fewer --nthreads.",
        )
    return None


def _some_of(addresses: list[str]) -> str:
    return ", ".join(addresses[:_MOST_NAMED]) + (", ..." if len(addresses) > _MOST_NAMED else "")
