# Enough of config/paper.yaml to judge each of the paper's findings, in about half an hour of one core.
# snakemake --configfile config/paper-short.yaml
results: results-short
title: The paper's study on the smaller sizes of the generated region

instances:
  paper21: {synthetic: 21}
  paper44: {synthetic: 44}
  paper90: {synthetic: 90}
  paper120: {synthetic: 120}

experiments:
  value of information:
    # A limit that no run reaches.
    <<: &shared {time_limit: 1800, threads: 1, point_limit: 150, scenarios: [10], alphas: [0.7]}
    instances: [paper21, paper44]
    methods: [information]
    alphas: [0, 0.2, 0.5, 0.7, 0.9]
    seeds: [0, 1, 2, 3, 4]
  models:
    <<: &models {<<: *shared, risks: [mean, worst, cvar], alphas: [0, 0.9]}
    instances: [paper21]
    methods: [epsilon, box]
    seeds: [0, 1, 2]
  models at 44 villages:
    <<: *models
    instances: [paper44]
    methods: [epsilon]
  methods:
    <<: &all {<<: *shared, methods: [auto, epsilon, box, matheuristic, pump]}
    instances: [paper21, paper44]
    seeds: [0, 1, 2]
  matheuristic as printed:
    # With one MIP a point, and not by component. Only these times are the paper's comparison.
    <<: &printed {<<: *shared, methods: [matheuristic], decompose: false}
    instances: [paper21, paper44]
    seeds: [0, 1, 2]
  solvers:
    <<: *printed
    instances: [paper21]
    methods: [epsilon, matheuristic]
    solvers: [highs, cpsat, scip, cbc]
    seeds: [0, 1, 2]
  too large for the limit:
    <<: [&large {instances: [paper90, paper120], time_limit: 60, point_limit: 5}, *all]
  too large for the limit, as printed:
    <<: [*large, *printed]
