"""A study's progress, in words."""

from podplan.messages.wording import counted
from podplan.study.cells import Study
from podplan.study.record import DONE, Record, standing

_LISTED = 10


def describe(study: Study, *, every: bool = False) -> str:
    """Names every cell that is under way or failed, and some or `every` one of the others."""
    records = {name: standing(study, cell) for name, cell in study.cells.items()}
    groups = {
        title: {name: record for name, record in records.items() if record.status in statuses}
        for title, statuses in (
            ("done", DONE),
            ("under way", ("running",)),
            ("failed", ("failed",)),
            ("missing", ("missing",)),
        )
    }
    counts = ", ".join(f"{len(group):,} {title}" for title, group in groups.items())
    lines = [f"{counted(len(records), 'cell')}: {counts}."]
    for title, group in groups.items():
        limit = None if every else {"done": 0, "missing": _LISTED}.get(title)
        if shown := list(group)[:limit]:
            lines += ["", f"{title.capitalize()}:"]
            lines += [f"  {name}{_detail(study, group[name])}" for name in shown]
            if len(shown) < len(group):
                lines.append(f"  and {len(group) - len(shown):,} more")
    return "\n".join(lines)


def _detail(study: Study, record: Record) -> str:
    if record.status == "running":
        job = f"SLURM job {record.slurm_job}" if record.slurm_job else f"process {record.pid}"
        return f": {job} on {record.host}"
    if record.status == "failed":
        return f": {record.error}\n    log: {study.folder / str(record.log)}"
    if record.status in DONE:
        return f": {record.status} after {record.seconds:.1f} s"
    return f": {record.error}" if record.error else ""
