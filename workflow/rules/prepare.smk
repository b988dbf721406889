rule instance:
    """Read an instance's files and route it. The key follows their contents, not their dates."""
    output:
        RESULTS / "instances/{instance}.{key}.npz",
    log:
        RESULTS / "logs/instance/{instance}.{key}.log",
    benchmark:
        RESULTS / "benchmarks/instance/{instance}.{key}.tsv"
    localrule: not study.read_in_jobs
    conda:
        "../envs/shell.yaml"
    resources:
        runtime=reading_minutes,
        mem_mb=reading_megabytes,
    params:
        results=results_folder,
    shell:
        '"$PODPLAN_PYTHON" -m podplan.study instance {params.results:q} {wildcards.instance:q} >{log:q} 2>&1'


rule scenarios:
    """One sample of demand, which every method and risk level shares."""
    input:
        lambda w: study.instance_file(study.samples[w.sample].instance),
    output:
        RESULTS / "scenarios/{sample}.{key}.npz",
    log:
        RESULTS / "logs/scenarios/{sample}.{key}.log",
    benchmark:
        RESULTS / "benchmarks/scenarios/{sample}.{key}.tsv"
    localrule: not study.read_in_jobs
    conda:
        "../envs/shell.yaml"
    resources:
        runtime=reading_minutes,
        mem_mb=reading_megabytes,
    params:
        results=results_folder,
    shell:
        '"$PODPLAN_PYTHON" -m podplan.study scenarios {params.results:q} {wildcards.sample:q} >{log:q} 2>&1'


rule kernels:
    """Compile the engine before the cells start. On a cluster: on a compute node, for its CPU."""
    output:
        touch(RESULTS / "kernels.done"),
    log:
        RESULTS / "logs/kernels.log",
    benchmark:
        RESULTS / "benchmarks/kernels.tsv"
    conda:
        "../envs/shell.yaml"
    resources:
        runtime=lambda w, attempt: requests.compiling_minutes(attempt, study.max_job_minutes),
        mem_mb=lambda w, attempt: requests.compiling_megabytes(attempt),
    shell:
        '"$PODPLAN_PYTHON" -m podplan.engine.warmup >{log:q} 2>&1'
