rule tables:
    """A row for each cell, every frontier, and how each grew, in Parquet."""
    input:
        DONE,
    output:
        report(RESULTS / "cells.parquet", caption="../report/cells.rst", category="Results"),
        report(RESULTS / "frontiers.parquet", caption="../report/frontiers.rst", category="Results"),
        report(RESULTS / "history.parquet", caption="../report/history.rst", category="Results"),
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
        report(RESULTS / "report.html", caption="../report/report.rst", category="Report"),
        report(
            directory(RESULTS / "pages"),
            patterns=["{name}.html"],
            caption="../report/pages.rst",
            category="Report",
        ),
        report(
            directory(RESULTS / "tables"),
            patterns=["{name}.csv"],
            caption="../report/tables.rst",
            category="Tables",
        ),
        report(
            directory(RESULTS / "figures"),
            patterns=["{name}.svg"],
            caption="../report/figures.rst",
            category="Figures",
        ),
    log:
        RESULTS / "logs/report.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        results=results_folder,
    shell:
        '"$PODPLAN_PYTHON" -m podplan.study report {params.results:q} >{log:q} 2>&1'
