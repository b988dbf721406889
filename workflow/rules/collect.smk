rule tables:
    """A row for each cell, and every frontier, in Parquet."""
    input:
        DONE,
    output:
        report(RESULTS / "cells.parquet", category="Results"),
        report(RESULTS / "frontiers.parquet", category="Results"),
        RESULTS / "information.parquet",
        touch(study.collected),
    log:
        RESULTS / "logs/tables.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        results=results_folder,
    shell:
        '"$PODPLAN_PYTHON" -m podplan.study tables {params.results:q} >{log:q} 2>&1'


rule report:
    """The study's findings, tables and figures, and a page for each instance."""
    input:
        rules.tables.output,
    output:
        report(RESULTS / "report.html", category="Report"),
        report(directory(RESULTS / "pages"), patterns=["{name}.html"], category="Report"),
        report(directory(RESULTS / "tables"), patterns=["{name}.csv"], category="Tables"),
        report(directory(RESULTS / "figures"), patterns=["{name}.svg"], category="Figures"),
    log:
        RESULTS / "logs/report.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        results=results_folder,
    shell:
        '"$PODPLAN_PYTHON" -m podplan.study report {params.results:q} >{log:q} 2>&1'
