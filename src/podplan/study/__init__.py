"""A study: from a config to cells, from cells to tables and a report. Snakemake runs the steps."""
