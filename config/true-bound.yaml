# How far plans are from the best under the true spread of demand, by the size and kind of sample.
# snakemake --configfile config/true-bound.yaml
results: results-true-bound
title: Samples and the true problem, on the generated example

instances:
  generated-example: {villages: data/villages.csv, radius_km: 6, detour: 1.3}

experiments:
  samples:
    samplings: [random, even]
    scenarios: [10, 32, 200]
    seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    time_limit: 120
    fresh_scenarios: 4000
