rule solve:
    """One cell or shard. Its checkpoint is no output, so it outlives a failed job."""
    input:
        kernels_if_needed,
        shards_if_any,
        sample=lambda w: study.sample_file(cell(w).sample),
    output:
        # A finished cell that is forced keeps these as they are.
        [update(study.cell_folder("{cell}") / file) for file in CELL_FILES],
        touch(study.cell_folder("{cell}") / ".done"),
    log:
        RESULTS / "logs/solve/{cell}.log",
    benchmark:
        RESULTS / "benchmarks/solve/{cell}.tsv"
    priority: lambda w: RANK[w.cell]
    conda:
        "../envs/shell.yaml"
    threads: lambda w: cell(w).options["threads"]
    resources:
        runtime=cell_minutes,
        mem_mb=cell_megabytes,
    params:
        results=results_folder,
        fresh_scenarios=lambda w: cell(w).fresh_scenarios,
    shell:
        '"$PODPLAN_PYTHON" -m podplan.study solve {params.results:q} {wildcards.cell:q} {threads} >{log:q} 2>&1'
