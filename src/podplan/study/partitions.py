"""SLURM's limits: the most that a partition grants to one job, and its words for the others.

SLURM accepts a job that asks for more, and leaves it pending for ever. `sbatch --test-only` does
not tell either.
"""

import math
import re
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

_UNITS = {"runtime": "minutes", "cpus": "CPUs", "mem_mb": "MB"}
_REMEDIES = {
    "runtime": "Set `max_job_minutes: {most}` in the config, and a longer cell runs as several "
    "jobs",
    "cpus": "Lower `threads`",
    "mem_mb": "If less is enough, add `--set-resources {rule}:mem_mb={most}`",
}
_SUBMIT_LIMIT = re.compile(r"\w*(Max|Grp)Submit\w*|Resource temporarily unavailable")
# These words are the same for every limit of a policy. sbatch usually names the limit before them.
_UNNAMED_LIMIT = "'sbatch: error: Batch job submission failed: Job violates accounting/QOS policy"
_NEVER_STARTS = re.compile(r"\w+Per(?:Job|Node)\w*|PartitionTimeLimit")
_TIME = re.compile(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)")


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
    lines = ask("scontrol", "--all", "--oneliner", "show", "partition").splitlines()
    known = [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines if "PartitionName=" in line]
    if names:
        chosen = [facts for facts in known if facts["PartitionName"] in names.split(",")]
    else:
        chosen = [facts for facts in known if facts.get("Default") == "YES"]
    return tuple(_partition(facts, qos) for facts in chosen)


def _partition(facts: Mapping[str, str], qos: str) -> Partition:
    name = facts["PartitionName"]
    kinds = ask("sinfo", "--noheader", "--exact", f"--partition={name}", "--format=%c %m")
    nodes = [[*map(_number, line.split())] for line in kinds.splitlines()] or [[math.inf] * 2]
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
            wall, _, flags = row.strip().partition("|")
            own = math.inf if "PartitionTimeLimit" in flags else own
            if math.isinf(by_qos) or ("OverPartQOS" in flags and wall):
                by_qos = seconds(wall)
    return min(own, by_qos) / 60


def submit_limit(error: str) -> str | None:
    """The limit on submitted jobs for which sbatch refused one, if that was the cause."""
    if found := _SUBMIT_LIMIT.search(error):
        return found[0]
    # With none of the user's jobs in the queue, waiting would make no room.
    if _UNNAMED_LIMIT in error and ask("squeue", "--me", "--noheader", "--format=%i"):
        return "its accounting policy"
    return None


def reasons_never_to_start(name: str) -> list[str]:
    """Of the pending jobs with this name. Such a limit may be an account's or a default QOS's."""
    pending = ask("squeue", "--noheader", f"--name={name}", "--states=PENDING", "--format=%r")
    return _NEVER_STARTS.findall(pending)


def seconds(text: str) -> float:
    """From SLURM's [days-][hours:]minutes:seconds. Infinite for UNLIMITED and other words."""
    if not (found := _TIME.fullmatch(text.strip())):
        return math.inf
    days, hours, minutes, rest = (int(part or 0) for part in found.groups())
    return ((24 * days + hours) * 60 + minutes) * 60 + rest


def ask(*command: str) -> str:
    """What a SLURM command prints, and nothing if it fails."""
    try:
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return ""


def _number(text: str) -> float:
    """0 stands for no limit too."""
    return int(text) if text.isdecimal() and int(text) else math.inf
