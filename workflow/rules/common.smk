from pathlib import Path

# Cells start in the config's order.
RANK = {name: -place for place, name in enumerate(study.cells, start=1)}
CELL_FILES = [
    study.cell_folder(name) / file for name in study.cells for file in ("run.json", ".done")
]


wildcard_constraints:
    instance=r"[\w.-]+",
    sample=r"[\w.-]+",
    cell=r"[\w.-]+",
    key="[0-9a-f]+",


def cell(wildcards):
    return study.cells[wildcards.cell]


def results_folder(wildcards):
    return str(RESULTS)


def kernels_if_needed(wildcards):
    # Ancient, because compiling again changes no result.
    return [ancient(RESULTS / "kernels.done")] if cell(wildcards).uses_engine else []


def cell_minutes(wildcards, attempt):
    return requests.minutes(cell(wildcards), attempt)


def cell_megabytes(wildcards, input, attempt):
    return requests.megabytes(cell(wildcards), Path(input.sample), attempt)
