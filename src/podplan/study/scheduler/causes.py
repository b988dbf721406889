"""SLURM's words for why it does not take or start a job, and what a user can do about each."""

import re

from podplan.study.scheduler.queue import default_account, is_any_queued

_PROFILE = "under default-resources in slurm/config.yaml"
ACCOUNT_REMEDY = (
    f"Set slurm_account {_PROFILE} to an account that may submit jobs; "
    "`sacctmgr show associations user=$USER` lists yours"
)
_PARTITION_REMEDY = f"Set slurm_partition {_PROFILE} to another of those that `sinfo` lists"
_LESS = "Ask for less; for time, with max_job_minutes in the config"

# The controller is busy, down or restarting. It may have taken the job all the same.
_PASSING = re.compile(
    r"timed out|unable to contact|connect(ion)? (failure|refused|reset)|zero bytes|temporarily"
    r"|standby mode|transport endpoint|unexpected (missing socket|message)|communication"
    r"|munge|authentication error|problem talking to the database|retry later|insane message",
    re.IGNORECASE,
)
_SUBMIT_LIMIT = re.compile(r"\w*(Max|Grp)Submit\w*")
# sbatch has one sentence for every limit of a policy, and usually names the limit before it.
_NAMED_LIMIT = re.compile(r"error: (Assoc|QOS|Max)[A-Z]\w+")
_REFUSALS = {
    r"Per(Job|Node)|time limit|memory|node configuration|processors": _LESS,
    r"account": ACCOUNT_REMEDY,
    r"partition": _PARTITION_REMEDY,
    r"qos": "Give --slurm-qos one that you may use",
}
# Reasons for which a job stays pending until somebody acts.
_LASTING = {
    r"Per(Job|Node)|Partition(Time|Node)Limit": f"It asks for more than SLURM allows. {_LESS}",
    r"Grp(?!.*Run)\w*(Minutes|Wall)|QOSUsageThreshold": "The allocation is spent. Ask for more, "
    f"or set another slurm_account {_PROFILE}",
    r"PartitionConfig|BadConstraints": f"No node of the partition fits it. {_PARTITION_REMEDY}",
    r"Partition(Down|Inactive)": f"Its partition starts no jobs. {_PARTITION_REMEDY}, or wait",
    r"InvalidAccount|AccountNotAllowed": ACCOUNT_REMEDY,
    r"InvalidQOS|QOSNotAllowed": "Give --slurm-qos one that you may use",
    r"JobHeldAdmin": "An administrator holds it. Ask them why",
    r"[Hh]eld|JobHold": "It is held. `scontrol release {number}` lets it start",
    r"DependencyNeverSatisfied": "What it depends on has failed. `scancel {number}` ends it",
    r"ReqNodeNotAvail|DOWN, DRAINED": "Its nodes are down or reserved. Before a maintenance, a "
    "lower max_job_minutes in the config may let it start",
}


def is_passing(error: str) -> bool:
    return bool(_PASSING.search(error))


def submit_limit(error: str) -> str | None:
    """The limit on submitted jobs for which sbatch refused one, if that may be the cause."""
    if found := _SUBMIT_LIMIT.search(error):
        return found[0]
    unnamed = "accounting/QOS policy" in error and not _NAMED_LIMIT.search(error)
    return "its accounting policy" if unnamed else None


def can_make_room(limit: str, account: str, cluster: str) -> bool:
    """Whether any queued job counts against the limit. Raises NoAnswer.

    If none does, the limit is 0. That is how many sites make their users name an account.
    """
    whose = [] if "Grp" in limit or "PerAccount" in limit else ["--me"]
    if limit.startswith("Assoc") and (account := account or default_account()):
        whose.append(f"--account={account}")
    return is_any_queued(cluster, *whose)


def remedy_for_refusal(error: str) -> str | None:
    if submit_limit(error):
        return ACCOUNT_REMEDY
    # The words on a policy mention time, size and accounts, whatever the limit is.
    error = error.partition("Job violates")[0]
    return next((text for words, text in _REFUSALS.items() if re.search(words, error, re.I)), None)


def remedy_for_pending(reason: str, number: str) -> str | None:
    """None where the job only waits for its turn."""
    remedies = (text for words, text in _LASTING.items() if re.search(words, reason))
    return next((text.format(number=number) for text in remedies), None)
