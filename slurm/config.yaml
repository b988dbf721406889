# snakemake --profile slurm. See docs/cluster.md in podplan's repository.
executor: slurm
default-resources:
  # Set your account and partition here. Without them, the cluster's defaults are used.
  # slurm_account: my-account
  # slurm_partition: my-partition
  runtime: 30
  mem_mb: 2000
# The most jobs in the queue at once, and the cores for the steps that run on the login node.
jobs: 200
local-cores: 2
# A retry goes on from the cell's checkpoint, with more memory and time. On a partition that is
# shorter than a cell, set max_job_minutes in the study's config.
retries: 2
latency-wait: 60
# podplan asks squeue, and sacct only for a job that squeue has forgotten.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 20
# Keeps a job's command from passing through one more shell.
slurm-pass-command-as-script: true
