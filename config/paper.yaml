# The study of Nazemi, Parragh and Gutjahr on the generated region, with `auto` as one more method.
# Its size:  snakemake --configfile config/paper.yaml --dry-run --quiet
# To run it: snakemake --configfile config/paper.yaml --profile slurm
results: results-paper
title: The paper's study, on the generated region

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
  exact:
    # The paper has one sample. More seeds give each table a mean and a spread.
    <<: &shared {time_limit: 7200, threads: 1, point_limit: 150, scenarios: [10], seeds: [0]}
    methods: [auto, epsilon, box]
    risks: [mean, worst, cvar]
    alphas: [0, 0.2, 0.5, 0.7, 0.9]
  matheuristic:
    <<: *shared
    methods: [matheuristic]
    alphas: [0, 0.7, 0.9]
  matheuristic as printed:
    # With one MIP a point, and not by component. Only these times are the paper's comparison.
    <<: &printed {<<: *shared, methods: [matheuristic], decompose: false}
    alphas: [0, 0.7, 0.9]
  solvers:
    <<: *printed
    instances: [paper21, paper44, paper56, paper72, paper90, paper106, paper120]
    methods: [epsilon, box, matheuristic]
    alphas: [0.7]
    # Add cplex or gurobi where it is installed.
    solvers: [highs, cpsat, scip, cbc]
  pump:
    <<: *shared
    methods: [pump]
    alphas: [0.7]
  many scenarios:
    <<: &many
      <<: *shared
      instances: [paper21, paper44, paper56, paper72]
      alphas: [0.7]
      scenarios: [100, 500, 1000]
    methods: [auto, epsilon, matheuristic]
  many scenarios, as printed:
    <<: [*many, *printed]
  value of information:
    <<: *shared
    instances: [paper21, paper44]
    methods: [information]
    alphas: [0, 0.2, 0.5, 0.7, 0.9]
