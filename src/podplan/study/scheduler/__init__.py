"""Talking to SLURM. Nothing here knows of Snakemake; study/slurm.py joins the two."""
