"""The most that a partition grants to one job.

SLURM accepts a job that asks for more, and leaves it pending for ever. `sbatch --test-only` does
not tell either.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from podplan.study.scheduler.commands import ask, seconds

_UNITS = {"runtime": "minutes", "cpus": "CPUs", "mem_mb": "MB"}
_REMEDIES = {
    "runtime": "Set `max_job_minutes: {most}` in the config, and a longer cell runs as several "
    "jobs",
    "cpus": "Lower `threads`",
    "mem_mb": "If less is enough, add `--set-resources {rule}:mem_mb={most}`",
}


@dataclass(frozen=True)
class Partition:
    """`most` is by resource, and infinite where there is no limit or SLURM did not tell it."""

    name: str
    most: dict[str, float]

    def refusal(self, request: Mapping[str, int], rule: str) -> str | None:
        for resource, asked in request.items():
            if asked > (most := self.most[resource]):
                remedy = _REMEDIES[resource].format(most=int(most), rule=rule)
                return (
                    f"asks for {asked:,} {_UNITS[resource]}, and the partition {self.name} grants "
                    f"at most {most:,.0f}. {remedy}, or choose another partition"
                )
        return None


@cache
def partitions(names: str, qos: str) -> tuple[Partition, ...]:
    """`names` is as for `sbatch --partition`; empty for the default. A job may run in any one."""
    lines = ask("scontrol", "--all", "--oneliner", "show", "partition").text.splitlines()
    known = [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines if "PartitionName=" in line]
    if names:
        chosen = [facts for facts in known if facts["PartitionName"] in names.split(",")]
    else:
        chosen = [facts for facts in known if facts.get("Default") == "YES"]
    return tuple(_partition(facts, qos) for facts in chosen)


def _partition(facts: Mapping[str, str], qos: str) -> Partition:
    name = facts["PartitionName"]
    kinds = ask(
        "sinfo", "--all", "--noheader", "--exact", f"--partition={name}", "--format=%c %m"
    ).text
    found = re.findall(r"^(\d+) (\d+)", kinds, re.MULTILINE)
    nodes = [[*map(_number, kind)] for kind in found] or [[math.inf] * 2]
    cpus, megabytes = map(max, zip(*nodes, strict=True))
    most = {
        "runtime": _most_minutes(facts, qos),
        "cpus": min(cpus, _number(facts.get("MaxCPUsPerNode", ""))),
        "mem_mb": min(megabytes, _number(facts.get("MaxMemPerNode", ""))),
    }
    return Partition(name, most)


def _most_minutes(facts: Mapping[str, str], qos: str) -> float:
    """The partition's QOS goes before the job's, and only a flag lifts the partition's own."""
    own, by_qos = seconds(facts.get("MaxTime", "")), math.inf
    for name in (facts.get("QoS", "N/A"), qos or "N/A"):
        if name != "N/A":
            row = ask("sacctmgr", "-nP", "show", "qos", f"name={name}", "format=MaxWall,Flags")
            if row.error:
                # The QOS may lift the limit, so nothing is known.
                return math.inf
            wall, _, flags = row.text.strip().partition("|")
            own = math.inf if "PartitionTimeLimit" in flags else own
            if math.isinf(by_qos) or ("OverPartQOS" in flags and wall):
                by_qos = seconds(wall)
    return min(own, by_qos) / 60


def _number(text: str) -> float:
    """0 stands for no limit too."""
    return int(text) if text.isdecimal() and int(text) else math.inf
