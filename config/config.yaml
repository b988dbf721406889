# yaml-language-server: $schema=schema.json
# What `snakemake` runs. Every key is described in README.md, beside this file.
results: results

# Any input option of `podplan solve`, with _ for -. The example's villages are generated.
instances:
  generated-example: {villages: data/villages.csv, radius_km: 6, detour: 1.3}

# Each is a cross product; without `instances`, over all of them.
experiments:
  main: {methods: [auto], alphas: [0, 0.7, 0.9], time_limit: 30, fresh_scenarios: 1000}

# For each experiment of this file that does not say otherwise: one list of who goes where, and
# enough scenarios, evenly spread, that a plan delivers what it states.
defaults: {assignments: [fixed], samplings: [even], scenarios: [128]}
