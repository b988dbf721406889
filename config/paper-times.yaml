# The paper's claims about run times, and the four solvers, on sizes where the runs finish.
# snakemake --configfile config/paper-times.yaml
results: results-times
title: The paper's run times, on the generated region

instances:
  paper21: {synthetic: 21}
  paper44: {synthetic: 44}
  paper90: {synthetic: 90}

experiments:
  models:
    # No run reaches this limit.
    <<: &shared {time_limit: 1800, instances: [paper21], alphas: [0.7], seeds: [0, 1, 2]}
    methods: [epsilon, box]
    risks: [mean, worst, cvar]
    alphas: [0, 0.9]
  methods:
    <<: *shared
    methods: [epsilon, matheuristic, pump]
  matheuristic as printed:
    # With one MIP a point, and not by component. Only these times are the paper's comparison.
    <<: &printed {<<: *shared, methods: [matheuristic], decompose: false}
  solvers:
    <<: *printed
    methods: [epsilon, matheuristic]
    solvers: [highs, cpsat, scip, cbc]
    seeds: [0, 1]
  44 villages:
    <<: [&larger {instances: [paper44], seeds: [0], methods: [epsilon, matheuristic]}, *shared]
  44 villages, models:
    <<: [*larger, *shared]
    methods: [epsilon]
    risks: [mean, cvar]
    alphas: [0]
  44 villages, as printed:
    <<: [*larger, *printed]
  too large for a minute:
    <<: [&minute {instances: [paper90], seeds: [0], time_limit: 60, point_limit: 5}, *shared]
    methods: [auto, epsilon, box, matheuristic]
  too large for a minute, as printed:
    <<: [*minute, *printed]
