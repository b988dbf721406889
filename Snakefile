# A podplan study: instances → scenarios → one solve per cell → tables → report.

from copy import deepcopy

from podplan.study import hooks, resources as requests

given = deepcopy(config)

# A job is given the config as it was when the study started.
if workflow.is_main_process:
    hooks.check_before_loading("config/config.yaml")

    configfile: "config/config.yaml"


# Snakemake merges configs key by key; here a given section replaces the default's.
study = hooks.open_study(workflow, config | given)
RESULTS = study.folder


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


rule all:
    input:
        # Their names change with what they are made from, so no stale result passes for done,
        # even where Snakemake's own records in .snakemake/ are gone.
        [study.sample_file(name) for name in study.samples],
        study.collected,
        # A failed cell is redone, although a report was made without it.
        DONE,
        [study.cell_folder(name) / file for name in study.cells for file in CELL_FILES],
        expand(RESULTS / "{name}.parquet", name=TABLES),
        expand(RESULTS / "{name}", name=["report.html", "pages", "tables", "figures"]),


include: "workflow/rules/prepare.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/collect.smk"


onstart:
    hooks.start(workflow, study)


onsuccess:
    hooks.finish(study)


onerror:
    hooks.salvage(study)
