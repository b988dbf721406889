# Enough of config/paper.yaml to test each of the paper's findings, with a minute for most cells.
# snakemake --configfile config/paper-short.yaml
results: results-short
title: The paper's study with short limits, on the generated region

instances:
  paper21: {synthetic: 21}
  paper44: {synthetic: 44}
  paper56: {synthetic: 56}
  paper72: {synthetic: 72}
  paper90: {synthetic: 90}
  paper106: {synthetic: 106}
  paper120: {synthetic: 120}
  paper163: {synthetic: 163}
  paper182: {synthetic: 182}
  paper203: {synthetic: 203}
  paper254: {synthetic: 254}
  paper264: {synthetic: 264}
  paper275: {synthetic: 275}
  paper295: {synthetic: 295}
  paper326: {synthetic: 326}
  paper355: {synthetic: 355}
  paper388: {synthetic: 388}
  paper410: {synthetic: 410}
  paper436: {synthetic: 436}
  paper449: {synthetic: 449}
  paper472: {synthetic: 472}
  paper482: {synthetic: 482}
  paper500: {synthetic: 500}

experiments:
  value of information:
    <<: &shared {time_limit: 60, threads: 1, point_limit: 5, scenarios: [10], alphas: [0.7]}
    instances: [paper21, paper44]
    methods: [information]
    alphas: [0, 0.2, 0.5, 0.7, 0.9]
    seeds: [0, 1, 2, 3, 4]
  every size:
    <<: *shared
    methods: [auto]
  exact methods that finish:
    <<: *shared
    instances: [paper21]
    methods: [auto, epsilon, box]
    risks: [mean, worst, cvar]
    alphas: [0, 0.2, 0.5, 0.7, 0.9]
  21 villages:
    <<: &rivals {<<: *shared, methods: [auto, epsilon, box, matheuristic, pump]}
    instances: [paper21]
    seeds: [0, 1, 2, 3, 4]
  44 villages:
    <<: *rivals
    instances: [paper44]
    seeds: [0, 1, 2]
  90 villages:
    <<: *rivals
    instances: [paper90]
    seeds: [0, 1]
  larger:
    <<: *rivals
    instances: [paper56, paper72, paper120]
  500 villages:
    <<: *shared
    instances: [paper500]
    methods: [auto, matheuristic, pump]
    seeds: [0, 1]
    time_limit: 600
    point_limit: 150
  matheuristic:
    <<: *shared
    instances: [paper21, paper44, paper90]
    methods: [auto, matheuristic]
    alphas: [0, 0.9]
  many scenarios:
    <<: *shared
    instances: [paper21]
    methods: [auto, epsilon, matheuristic]
    scenarios: [100]
  most scenarios:
    <<: *shared
    instances: [paper21, paper44, paper56, paper72]
    methods: [auto]
    scenarios: [1000]
  matheuristic as printed:
    # With one MIP a point, and not by component. Only these times are the paper's comparison.
    <<: &printed {<<: *shared, methods: [matheuristic], decompose: false}
    instances: [paper21, paper44, paper56, paper72, paper90, paper120]
  solvers:
    <<: *printed
    instances: [paper21]
    methods: [epsilon, matheuristic]
    solvers: [highs, cpsat, scip, cbc]
