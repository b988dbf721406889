# The heuristics on all 500 villages of the generated region, where no exact MIP method finishes.
# snakemake --configfile config/paper-500.yaml
results: results-500
title: The heuristics at 500 generated villages

instances:
  paper500: {synthetic: 500}

experiments:
  500 villages:
    methods: [auto, matheuristic, pump]
    seeds: [0, 1]
    time_limit: 600
