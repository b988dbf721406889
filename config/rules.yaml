# What each assignment rule costs.
# snakemake --configfile config/rules.yaml
results: results-rules
title: Assignment rules, on the generated example

instances:
  generated-example: {villages: data/villages.csv, radius_km: 6, detour: 1.3}

experiments:
  rules:
    assignments: [adaptive, fixed, nearest]
    samplings: [even]
    scenarios: [128]
    fresh_scenarios: 4000
