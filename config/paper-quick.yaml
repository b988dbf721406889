# Every table and figure of config/paper.yaml, on a few sizes with short limits.
# snakemake --configfile config/paper-quick.yaml
results: results-quick
title: The paper's study in brief, on the generated region

instances:
  paper21: {synthetic: 21}
  paper44: {synthetic: 44}
  paper90: {synthetic: 90}

experiments:
  exact:
    <<: &shared {time_limit: 20, threads: 1, point_limit: 3, scenarios: [10], seeds: [0]}
    instances: [paper21]
    methods: [auto, epsilon, box]
    risks: [mean, worst, cvar]
    alphas: [0, 0.7, 0.9]
  all methods:
    <<: &all {<<: *shared, methods: [auto, epsilon, box, matheuristic, pump], alphas: [0.7]}
  matheuristic as printed:
    # With one MIP a point, and not by component. Only these times are the paper's comparison.
    <<: &printed {<<: *all, methods: [matheuristic], decompose: false}
  a second seed:
    <<: *all
    instances: [paper21]
    seeds: [1]
  a second seed, as printed:
    <<: *printed
    instances: [paper21]
    seeds: [1]
  solvers:
    <<: *printed
    instances: [paper21]
    methods: [epsilon, matheuristic]
    solvers: [highs, cpsat, scip, cbc]
  many scenarios:
    <<: *all
    instances: [paper21]
    methods: [auto, epsilon, matheuristic]
    scenarios: [100]
  value of information:
    <<: *shared
    instances: [paper21, paper44]
    methods: [information]
    alphas: [0, 0.2, 0.5, 0.7, 0.9]
