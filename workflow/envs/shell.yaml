# All that a job needs of its own under --use-conda. It runs podplan with the Python that runs
# Snakemake, which has podplan already because the Snakefile imports it.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - bash=5
