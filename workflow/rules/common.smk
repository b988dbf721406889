from pathlib import Path

# Cells start in the config's order.
RANK = {name: -place for place, name in enumerate(study.tasks, start=1)}
TABLES = ("cells", "frontiers", "history", "information")
CELL_FILES = ("run.json", "frontier.csv", "frontier.parquet")
# Written after the job's record, which is no output because it must outlive a failure.
DONE = [study.cell_folder(name) / ".done" for name in study.cells]


wildcard_constraints:
    instance=r"[\w.-]+",
    sample=r"[\w.-]+",
    cell=r"[\w.-]+(?:/shard-\d+)?",
    key="[0-9a-f]+",


def cell(wildcards):
    return study.tasks[wildcards.cell]


def results_folder(wildcards):
    return str(RESULTS)


def kernels_if_needed(wildcards):
    # Ancient, because compiling again changes no result.
    return [ancient(RESULTS / "kernels.done")] if cell(wildcards).uses_engine else []


def shards_if_any(wildcards):
    return [study.cell_folder(part.name) / ".done" for part in cell(wildcards).parts]


def reading_minutes(wildcards, attempt):
    return requests.reading_minutes(attempt, study.max_job_minutes)


def reading_megabytes(wildcards, attempt):
    return requests.reading_megabytes(attempt)


def cell_minutes(wildcards, attempt):
    return requests.minutes(cell(wildcards), attempt, study.max_job_minutes)


def cell_megabytes(wildcards, input, attempt):
    return requests.megabytes(cell(wildcards), Path(input.sample), attempt)
