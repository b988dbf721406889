# Read by every `snakemake` run in this folder, after any --profile. Put no `cores` or `jobs`
# here: they would cap the cluster's jobs too. Without --cores, all cores are used.
keep-going: true
rerun-incomplete: true
# Starts cells in the config's order, and stays quick with thousands of them.
scheduler: greedy
