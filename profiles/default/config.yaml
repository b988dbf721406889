# Read by every `snakemake` run in this folder, after any --profile. Put no `cores` or `jobs`
# here: they would cap the cluster's jobs too. Without --cores, all cores are used.
keep-going: true
rerun-incomplete: true
# Starts cells in the config's order, and stays quick with thousands of them.
scheduler: greedy
# Snakemake reads --configfile before the Snakefile, and crashes on a file that is not UTF-8.
__use_yte__: true
__definitions__:
  - from podplan.study.configfile import check_before_loading
  - check_before_loading()
