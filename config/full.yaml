# The study that is published: the paper's on many graphs, then what the paper does not test.
#   SLIDE_REFERENCE_DATA=folder/of/real/data snakemake --cores 2 --configfile config/full.yaml
# docs/study.md describes every key, and says where the real data comes from.
format_version: 1
run: full # writes results/full/ and figures/full/
seed: 2025 # fixes the graphs and every data set; each model's first graph is paper.yaml's
sampler: auto # exact up to 20 nodes and Gibbs above
time_limit: 3600 # seconds for one job
memory_limit: 2GB
claims: true # judge the paper's claims, in claims.csv
# authors_results: authors_sample_complexity.csv # compare with the numbers of the paper's authors
# senate: {folder: voteview} # Voteview's files for `snakemake senate`; without it they are downloaded

# A method joins every study, unless its `only` or the study's `exclude` says otherwise. The slower
# ones join the studies that time allows.
methods:
  # The paper's methods, which each study's own figure shows.
  slide: {label: SLIDE, color: "#D55E00", marker: o}
  rple:
    args: {c: 0.2}
    only: [degree, temperature, signal, dimension, high_dimensional, high_dimensional_400, hubs, six_nodes, irregular, gaps, real, dwave,
      temperature_36, temperature_64, by_exact, by_gibbs, communities, outside, trajectory, restarts, flips]
    label: RPLE
    color: "#0072B2"
    marker: s
  rise:
    args: {c: 0.4}
    only: [temperature, signal, dimension, high_dimensional, high_dimensional_400, hubs, irregular,
      temperature_36, temperature_64, outside, trajectory, restarts, flips]
    label: RISE
    color: "#56B4E9"
    marker: ^
  logrise:
    args: {c: 0.8}
    only: [temperature, signal, dimension, high_dimensional, high_dimensional_400, hubs, irregular, real, dwave,
      temperature_36, temperature_64, outside, trajectory, restarts, flips]
    label: logRISE
    color: "#009E73"
    marker: v
  elasso:
    args: {c: [0.002, 0.02, 0.2, 2, 20]}
    only: [degree, temperature, signal, dimension, high_dimensional, high_dimensional_400, hubs, irregular, real, dwave,
      temperature_36, temperature_64, outside, trajectory, restarts, flips]
    label: ELASSO
    color: "#CC79A7"
    marker: D
  rlpf:
    only: [rlpf_limit, high_dimensional, high_dimensional_400, irregular, real, dwave,
      outside]
    label: RLPF
    color: "#999933"
    marker: X

  # Ours and variants of the paper's, drawn beside SLIDE in <study>.variants.pdf.
  symmetric_slide:
    only: [temperature, signal, high_dimensional, hubs, six_nodes, irregular, gaps, real, dwave,
      communities, outside, trajectory, restarts]
    label: SymmetricSLIDE
    color: "#000000"
    marker: "*"
    companion: variants
  bayes:
    only: [high_dimensional, hubs, rivals, irregular, gaps, real, dwave,
      rare, covariates, clusters, hidden, selected, series, ordinal, cut_gaussians,
      communities, outside]
    label: BayesIsing
    color: "#117733"
    marker: P
    companion: variants
  bayes_mean: # keeps every coupling's posterior mean: for error and prediction, not for edges
    method: bayes
    args: {min_probability: 0}
    only: [irregular, real, dwave]
    label: BayesIsing (mean)
    color: "#44AA99"
    marker: "<"
    companion: variants
  bayes_communities:
    method: bayes
    args: {communities: true}
    only: [irregular, communities, outside, dwave]
    label: BayesIsing (communities)
    companion: variants
  slide_no_degree: # SLIDE knowing no more than the baselines do
    method: slide
    withhold: max_degree
    only: [hubs, trajectory, restarts, flips]
    label: SLIDE (no d)
    color: "#882255"
    marker: p
    companion: variants
  elasso_path: # as published: the full path, with an intercept
    method: elasso
    args: {fit_fields: true}
    only: [high_dimensional, irregular, gaps, real, dwave,
      rare, covariates, clusters, hidden, selected, series, ordinal, cut_gaussians,
      communities, outside]
    label: eLasso (full path)
    color: "#332288"
    marker: d
    companion: variants
  oracle: # told the true edges
    only: [degree, signal, dimension, rlpf_limit, high_dimensional, hubs, irregular]
    label: Oracle
    color: "#777777"
    companion: variants

  # Rivals that the paper does not run, drawn beside SLIDE in <study>.rivals.pdf.
  thresholded_rple:
    only: [high_dimensional, irregular, gaps, dwave,
      rare, covariates, clusters, hidden, selected, series, ordinal, cut_gaussians,
      communities, outside]
    label: RPLE (cut by errors)
    color: "#0072B2"
    marker: D
    companion: rivals
  ridge: {only: [real, dwave], label: Ridge, color: "#661100", marker: s, companion: rivals}
  constrained_logistic:
    only: [rivals, six_nodes, irregular, real, dwave]
    label: Constrained ℓ1
    color: "#E69F00"
    marker: h
    companion: rivals
  mcp:
    only: [rivals, irregular, real, dwave]
    label: MCP
    color: "#AA4499"
    marker: ">"
    companion: rivals
  decimation:
    only: [rivals, irregular]
    label: Decimation
    color: "#6699CC"
    marker: H
    companion: rivals
  decimation_bic: # stops by the BIC; the published rule can lose edges at any n
    method: decimation
    args: {criterion: bic}
    only: [rivals, irregular]
    label: Decimation (BIC)
    color: "#004488"
    marker: "8"
    companion: rivals
  monte_carlo_mle:
    only: six_nodes
    label: Monte Carlo MLE
    color: "#997700"
    marker: d
    companion: rivals
  projection: {only: six_nodes, label: Projection, color: "#CC6677", marker: p, companion: rivals}

  # Rivals at their best for finding edges, drawn beside SLIDE in <study>.tuned.pdf. Each setting
  # is the choice of `python -m benchmarks tuning`, on other graphs. It also chose decimation_bic.
  # The other methods gain nothing by it.
  rple_tuned:
    method: rple
    args: {c: 0.6, relative_threshold: 0.2}
    only: [high_dimensional, high_dimensional_400, irregular, dwave, outside, gaps, communities]
    label: RPLE (tuned)
    companion: tuned
  rise_tuned:
    method: rise
    args: {c: 0.6, relative_threshold: 0.3}
    only: [high_dimensional, high_dimensional_400, irregular, outside]
    label: RISE (tuned)
    companion: tuned
  logrise_tuned:
    method: logrise
    args: {c: 0.8, relative_threshold: 0.3}
    only: &ranking_edges [high_dimensional, high_dimensional_400, irregular, dwave, outside]
    label: logRISE (tuned)
    companion: tuned
  elasso_tuned:
    method: elasso
    args: {gamma: 0, threshold: 0.1}
    only: [high_dimensional, high_dimensional_400, irregular, dwave, outside, gaps, communities,
      rare, covariates, clusters, hidden, selected, series, ordinal, cut_gaussians]
    label: ELASSO (tuned)
    companion: tuned
  rlpf_tuned:
    method: rlpf
    args: {relative_threshold: 0.3}
    only: *ranking_edges
    label: RLPF (tuned)
    companion: tuned
  constrained_logistic_tuned:
    method: constrained_logistic
    args: {threshold: 0.15}
    only: [irregular, dwave]
    label: Constrained ℓ1 (tuned)
    companion: tuned
  mcp_tuned:
    method: mcp
    args: {gamma: 0.75}
    only: [irregular, dwave]
    label: MCP (tuned)
    companion: tuned

  # The other families in the paper's review, drawn beside SLIDE in <study>.families.pdf.
  chow_liu: {only: [irregular, real, dwave], label: Chow–Liu, companion: families}
  tap: {only: [irregular, real, dwave], label: TAP, companion: families}
  bethe: {only: [irregular, real, dwave], label: Bethe, companion: families}
  greedy:
    args: {c: 0.3} # where it is told d and lambda
    only: [hubs, rivals, six_nodes, irregular, real, dwave]
    label: Greedy
    companion: families
  sparsitron: {only: [six_nodes, irregular, real, dwave], label: Sparsitron, companion: families}
  mpf: {only: [rivals, six_nodes, irregular, real, dwave], label: MPF, companion: families}

  # Other people's own programs. They need conda, mamba or micromamba, and R with BDgraph.
  graph_tool:
    script: baselines/outside/graph_tool_mdl.py
    environment: baselines/outside/graph_tool_mdl.yaml
    only: outside
    label: graph-tool
    color: "#AA4499"
  bdgraph: {script: baselines/outside/bdgraph.R, only: outside, label: BDgraph, color: "#332288"}
  abess:
    script: baselines/outside/abess_slide.py
    environment: baselines/outside/abess_slide.yaml
    only: outside
    label: abess
    color: "#E69F00"

  # For ordinal items. They join only the studies that have those, and get the levels uncut.
  bayes_ordinal: {method: "slide:BayesOrdinal", label: BayesOrdinal, color: "#44AA99", marker: X}
  ebic_glasso: {label: EBIC glasso, color: "#AA4499", marker: v}

  # For Potts models. `python -m benchmarks potts` chose the rivals' constants, on another graph.
  potts_slide: {only: [potts, potts_cold, proteins], label: PottsSLIDE, color: "#D55E00", marker: o}
  potts_slide_no_degree: # knowing no more than its rivals do
    method: potts_slide
    withhold: max_degree
    only: potts
    label: PottsSLIDE (no d)
    color: "#882255"
    marker: p
    companion: variants
  potts_slide_strict: # and with a penalty at which it finds no edge in noise
    method: potts_slide
    withhold: max_degree
    args: {gic_scale: 2}
    only: potts
    label: PottsSLIDE (no d, twice the penalty)
    color: "#E69F00"
    marker: h
    companion: variants
  group_lasso: {args: {c: 0.2}, only: [potts, potts_cold], label: Group lasso, color: "#0072B2", marker: s}
  plm_dca: {only: [potts, proteins], label: PlmDCA, color: "#009E73", marker: v}
  mean_field_dca: {only: [potts, proteins], label: Mean field, color: "#CC79A7", marker: D}

studies:
  # The paper's studies, on more graphs than paper.yaml. Each searches for
  # the smallest n at which all 45 data sets give the exact edge set. A method that takes them is
  # told threshold = lambda/2 and max_degree = d.
  degree: # Figure 1 and Table S1
    floor: true
    p: 16
    models:
      rrg_matched: {graphs: 12, lambda: 0.2, gamma: 2.8, d: {from: 3, to: 12, step: 1}}
      clique: {companion: clique, graphs: 8, gamma: 2, d: [2, 5, 8, 11, 14]} # one graph, on new data each time

  temperature: # Figure 2
    floor: true
    graphs: 8
    p: 16
    lambda: 0.4
    models:
      rrg_ferro: {d: 3, beta: {from: 0.7, to: 1.2, step: 0.05}}
      pbsl_ferro: {beta: {from: 0.5, to: 0.9, step: 0.025}}
      rrg_glass: {d: 3, beta: {from: 1.0, to: 1.6, step: 0.05}}
      pbsl_glass: {beta: {from: 1.1, to: 1.6, step: 0.05}}
      pbsl_weak_anti: {beta: {from: 0.5, to: 0.9, step: 0.025}}

  signal: # Figure S4, on four of its ten points
    floor: true
    graphs: 8
    p: 16
    models:
      rrg_ferro: {d: 3, gamma: 1.2, lambda: [0.04, 0.16, 0.28, 0.4]}
      pbsl_ferro: {gamma: 0.9, lambda: [0.0225, 0.09, 0.1575, 0.225]}

  dimension: # Figure S3
    graphs: 8
    lambda: 0.3
    gamma: 1.5
    models:
      rrg_ferro: {d: 3, p: [8, 16, 32, 52]}
      pbsl_ferro: {p: [9, 16, 36, 100]}

  rlpf_limit: # why RLPF is in no other such study: here no n is enough for it
    graphs: 8
    p: 16
    lambda: 0.4
    companions: false
    models:
      pbsl_weak_anti: {beta: [0.5, 0.7]}

  high_dimensional: &few_samples # Figures 3 and S2: accuracy and run time, with nothing told
    kind: recovery
    graphs: 8
    replicates: 13 # on each graph; the paper has 100 in all
    n: 200
    sampler: gibbs
    p: {from: 18, to: 34, step: 2}
    lambda: 0.4
    beta: 0.5
    args: # the penalty is chosen on held-out data
      rple: &held_out {c: validate, relative_threshold: 0.05}
      rise: *held_out
      logrise: *held_out
    models:
      rrg_ferro: {d: 3}
      pbsl_ferro: {}
      rrg_glass: {d: 3}
      pbsl_glass: {}
      pbsl_weak_anti: {}

  high_dimensional_400: # the n that the authors' scripts used for Figure 3
    <<: *few_samples
    n: 400

  optimality: # how often splicing reaches the best support of each size
    kind: optimality
    graphs: 8
    replicates: 5
    n: [200, 10000, 1e6]
    p: 16
    lambda: 0.4
    models:
      rrg_ferro: {d: 3, beta: [0.7, 0.95, 1.2]}
      pbsl_ferro: {beta: [0.5, 0.7, 0.9]}
      rrg_glass: {d: 3, beta: [1.0, 1.3, 1.6]}
      pbsl_glass: {beta: [1.1, 1.35, 1.6]}
      pbsl_weak_anti: {beta: [0.5, 0.7, 0.9]}

  # The paper's claims that its own studies cannot test.
  equal_couplings: # log p, which one weak edge hides in `dimension`
    graphs: 8
    median_replicates: 12
    models:
      rrg_ferro: {d: 3, lambda: 0.3, beta: 0.3, p: [16, 64, 256, 1024], label: Regular graph with equal couplings}

  hubs: # one node with d neighbours; gamma grows with d
    floor: true
    graphs: 12
    models:
      star: {p: 16, lambda: 0.2, beta: 0.4, d: [6, 9, 12, 15]}

  # Figure 2 beyond 16 nodes, on exact samples. A spin glass has so many distinct rows that its
  # sweep must be warmer than the paper's. The searches stop within 20%, to save time.
  temperature_36:
    <<: &larger {graphs: 4, sampler: exact, tolerance: 0.2, lambda: 0.4, companions: false}
    p: 36
    models:
      rrg_ferro: {d: 3, beta: [0.7, 0.95, 1.2]}
      pbsl_ferro: {beta: [0.5, 0.7, 0.9]}
      rrg_glass: {d: 3, beta: [0.8, 1.05, 1.3]}
      pbsl_glass: {beta: [0.6, 0.8, 1.0]}
      pbsl_weak_anti: {beta: [0.5, 0.7, 0.9]}

  temperature_64:
    <<: *larger
    graphs: 3
    p: 64
    models:
      rrg_ferro: {d: 3, beta: [0.7, 0.95, 1.2]}
      pbsl_ferro: {beta: [0.5, 0.7, 0.9]}
      rrg_glass: {d: 3, beta: [0.5, 0.7, 0.9]}
      pbsl_glass: {beta: [0.5, 0.65, 0.8]}
      pbsl_weak_anti: {beta: [0.5, 0.7, 0.9]}

  # Some of the paper's points under each sampler, which should give the same n_emp.
  by_exact:
    <<: &either_sampler
      graphs: 8
      p: 16
      lambda: 0.4
      models:
        rrg_ferro: {d: 3, beta: [0.7, 0.85]}
        pbsl_ferro: {beta: [0.5, 0.625]}
        rrg_glass: {d: 3, beta: [1.0, 1.1]}
    sampler: exact
  by_gibbs: {<<: *either_sampler, sampler: gibbs}

  # The other rivals' samples. Those that take it are also told the largest weight, gamma.
  rivals:
    graphs: 4
    tell: [threshold, max_degree, max_weight]
    n_max: 1e8
    p: 16
    lambda: 0.4
    companions: false
    models:
      rrg_ferro: {d: 3, beta: [0.7, 1.1]}
      rrg_glass: {d: 3, beta: [1.0, 1.4]}

  six_nodes: # as many as Projection can search, and few enough for Monte Carlo MLE
    graphs: 4
    tell: [threshold, max_degree, max_weight]
    n_max: 1e8
    companions: false
    models:
      rrg_glass: {p: 6, d: 3, lambda: 0.3, beta: [0.3, 0.55, 0.8]}

  # Data as users have it, with nothing told.
  irregular:
    kind: recovery
    graphs: 8
    replicates: 4
    n: [250, 1000, 4000]
    p: 30
    lambda: 0.2
    field_sd: 0.3
    args: {rple: *held_out, rise: *held_out, logrise: *held_out, greedy: {c: 1}}
    models:
      erdos_renyi: {d: 3, beta: 0.6}
      scale_free: {d: 4, beta: 0.5}
      small_world: {d: 4, lambda: 0.15, beta: 0.4, field_sd: 0.1}
      tree: {lambda: 0.3, beta: 1.2}
      blocks: {d: 4, beta: 0.5}
      symptoms: &symptoms {p: 16, d: 5, lambda: 0.05, beta: 0.55, field_sd: 0.15}

  communities: # graphs with clear communities, and three well-known ones
    kind: recovery
    graphs: 8
    replicates: 1
    n: [300, 1000]
    lambda: 0.1
    beta: 0.3
    field_sd: 0.2
    companions: false
    args: {rple: *held_out}
    models:
      communities: {p: 100, d: 5}
      positive_communities: {family: communities, p: 100, d: 5, negative: 0, label: Positive communities}
      unequal_communities: {p: 100, d: 5}
      les_miserables: {}
      karate_club: {beta: 0.4}
      florentine_families: {beta: 0.5}

  # Other people's programs, which are slow, beside our best methods and the paper's. On four graphs
  # a model, the paired differences in MCC had a standard deviation of up to 0.061. So these 96 data
  # sets show a mean difference of 0.02 with a power of 85% or more, at the 5% level.
  outside:
    kind: recovery
    graphs: 16
    replicates: 1
    n: 250
    companions: false
    args: {rple: *held_out, rise: *held_out, logrise: *held_out}
    models:
      erdos_renyi: {p: 20, d: 3, lambda: 0.2, beta: 0.6, field_sd: 0.3}
      scale_free: {p: 20, d: 4, lambda: 0.2, beta: 0.5, field_sd: 0.3}
      communities: &groups {p: 30, d: 4, lambda: 0.2, beta: 0.4, field_sd: 0.3}
      positive_communities: {<<: *groups, family: communities, negative: 0, label: Positive communities}
      pbsl_ferro: {p: 16, lambda: 0.4, beta: 0.5}
      rrg_glass: {p: 20, d: 3, lambda: 0.4, beta: 0.5}
    figures:
      programs: {x: model, y: [mcc, mse, seconds], methods: [slide, bayes, graph_tool, bdgraph, abess]}

  gaps:
    kind: recovery
    graphs: 8
    replicates: 2
    n: 1000
    missing: [0, 0.1, 0.3]
    companions: false
    args: {rple: *held_out}
    models:
      erdos_renyi: {p: 16, d: 3, lambda: 0.2, beta: 0.6, field_sd: 0.3}
      symptoms: *symptoms

  # Samples that are not balanced, independent and binary. A method gets what a user would know, if
  # it takes that. Where a key is swept, one end of the sweep has nothing or little to adjust for.
  # The rivals' `args` did best on other graphs; see docs/methods.md.
  covariates:
    <<: &untidy
      kind: recovery
      graphs: 8
      replicates: 1
      p: 30
      lambda: 0.2
      field_sd: 0.3
      companions: false
      models:
        erdos_renyi: {d: 3, beta: 0.6}
        scale_free: {d: 4, beta: 0.5}
        small_world: {d: 4, lambda: 0.15, beta: 0.4, field_sd: 0.1}
        tree: {lambda: 0.3, beta: 1.2}
        blocks: {d: 4, beta: 0.5}
        symptoms: {d: 5, lambda: 0.05, beta: 0.55, field_sd: 0.15}
    covariates: [0, 0.35] # two observed causes, and the SD of their effects on the fields
    n: 1500

  clusters: {<<: *untidy, clusters: [5, 30], n: 1500} # rows in a cluster
  hidden: {<<: *untidy, hidden: [0, 0.6], n: 1500} # one hidden cause's largest loading
  selected: {<<: *untidy, selected: [0.5, 1], n: 2000} # the share of rows, those of the largest sums
  series: {<<: *untidy, series: [0.08, 1], n: 4000} # the slowest variable's share of updates
  ordinal: {<<: *untidy, ordinal: 5, n: [250, 1000], args: {ebic_glasso: {gamma: 0.1}}} # 5 levels
  cut_gaussians: {<<: *untidy, cut_gaussians: 5, n: [250, 1000]}
  rare:
    <<: *untidy
    rare: 0.05 # prevalences from 0.3% up to this
    n: [1000, 5000, 20000]
    args: {thresholded_rple: {c: 0.02, errors: 2.5}}
    models:
      erdos_renyi: {d: 3, beta: 0.6, negative: 0.2}
      no_edges: {family: erdos_renyi, d: 3, beta: 0.6, edges: false, label: No edges}

  # Glauber dynamics and flipped spins, as in dynamics.yaml and noise.yaml.
  trajectory: &updates # n updates in a row
    generator: trajectory
    args: {rple: {c: 0.025}, rise: {c: 0.2}, logrise: {c: 1.6}}
    p: 16
    lambda: 0.4
    tolerance: 0.2
    companions: false
    models:
      rrg_ferro: {d: 3, beta: [0.7, 0.9, 1.05, 1.2]}
      pbsl_ferro: {beta: [0.5, 0.65, 0.8, 0.9]}
      rrg_glass: {d: 3, beta: [1.0, 1.2, 1.4, 1.6]}
      pbsl_glass: {beta: [1.1, 1.3, 1.45, 1.6]}
      pbsl_weak_anti: {beta: [0.5, 0.65, 0.8, 0.9]}

  restarts: # n updates, each from a new uniform state
    <<: *updates
    generator: restarts
    args: {rple: {c: 0.1}, rise: {c: 0.2}, logrise: {c: 0.2}}
    figures:
      side_by_side: {x: beta, y: n_emp, studies: [trajectory], panels: [model, study], log: [y]}

  flips:
    generator: {name: flips, rate: [0, 0.005, 0.01, 0.02, 0.04, 0.07, 0.1]}
    p: 16
    lambda: 0.4
    tolerance: 0.2
    n_max: 1e8
    companions: false
    models:
      rrg_ferro: {d: 3, beta: [0.5, 0.95]}
      rrg_glass: {d: 3, beta: [0.5, 1.3]}
      pbsl_ferro: {beta: [0.5, 0.7]}

  # Potts models and protein contacts, as in potts.yaml and contacts.yaml.
  potts:
    <<: &levels {p: 10, d: 3, lambda: 0.4, models: [rrg_ferro, rrg_glass], replicates: 20, tolerance: 0.1, exclude: [slide]}
    beta: {from: 0.5, to: 1.1, step: 0.15}
    q: [2, 3, 4]
    n_max: 1e7
    args: {plm_dca: {ridge: 2.5}, mean_field_dca: {pseudocount: 0.001}}

  potts_cold: {<<: *levels, q: 3, beta: [1.2, 1.4, 1.6]}

  proteins:
    kind: contacts
    exclude: [slide]
    data:
      PF00014:
        file: $SLIDE_REFERENCE_DATA/proteins/PF00014.fasta.gz
        distances: $SLIDE_REFERENCE_DATA/proteins/PF00014.distances.csv.gz
      PF00595:
        file: $SLIDE_REFERENCE_DATA/proteins/PF00595.fasta.gz
        distances: $SLIDE_REFERENCE_DATA/proteins/PF00595.distances.csv.gz
      PF00684:
        file: $SLIDE_REFERENCE_DATA/proteins/PF00684.fasta.gz
        distances: $SLIDE_REFERENCE_DATA/proteins/PF00684.distances.csv.gz
      PF00763:
        file: $SLIDE_REFERENCE_DATA/proteins/PF00763.fasta.gz
        distances: $SLIDE_REFERENCE_DATA/proteins/PF00763.distances.csv.gz

  real:
    kind: real_data
    replicates: 8
    n: [100, 300, 1000]
    args: {rple: *held_out, logrise: *held_out, greedy: {c: 1}}
    data:
      digits: {file: "sklearn:digits", label: Digits}
      ability: {file: $SLIDE_REFERENCE_DATA/isingfit/ability.csv, read: {missing: drop}, label: Ability test}
      nltcs:
        file: $SLIDE_REFERENCE_DATA/density/nltcs.train.csv.gz
        test: $SLIDE_REFERENCE_DATA/density/nltcs.test.csv.gz
        label: NLTCS
      plants:
        file: $SLIDE_REFERENCE_DATA/density/plants.train.csv.gz
        test: $SLIDE_REFERENCE_DATA/density/plants.test.csv.gz
        label: Plants

  dwave: # real data whose edges are known
    kind: real_data
    replicates: 5
    n: [300, 1000, 3000, 10000]
    args: {rple: *held_out, logrise: *held_out, greedy: {c: 1}}
    data:
      dwave:
        file: $SLIDE_REFERENCE_DATA/dwave/dwave_samples.zip
        edges: $SLIDE_REFERENCE_DATA/dwave/chimera_edges.csv
        label: D-Wave annealer

# The figures that `slide publish` puts in figures/published. `slide draw` draws all the others.
gallery:
  degree:
    title: "Figure 1: samples against the degree"
    shows: How many samples a method needs to find every edge, as the nodes get more neighbours at a fixed total weight. SLIDE leads up to d = 8.
  temperature:
    title: "Figure 2: samples against the coupling"
    shows: The samples needed grow exponentially with the coupling β, on each of the paper's five models.
  high_dimensional:
    title: "Figure 3: accuracy with few samples"
    shows: Edges and couplings from 200 samples, with the rivals' penalties chosen as in the paper. SLIDE keeps the fewest false edges, and misses more true ones.
  senate:
    title: "Figure 4: the US Senate"
    shows: SLIDE's network of six Senates, learned from their roll calls. Most edges join two members of one party.
  high_dimensional.tuned:
    title: Figure 3 with the rivals at their best
    shows: The same data, with each rival's settings chosen on other graphs. SLIDE's lead in finding edges is gone.
  temperature.floor:
    title: The information limit
    shows: Figure 2 with its floors, the numbers of samples under which no method can be sure of the graph. Our SymmetricSLIDE lies close to its floor.
  signal:
    title: A weak edge
    shows: As the weakest coupling λ shrinks, the samples that every method needs grow about as λ⁻².
  hubs:
    title: One hub
    shows: How the samples needed grow with the degree of a single node. RPLE and RISE need fewer than SLIDE.
  irregular.variants:
    title: Irregular graphs
    shows: Our methods on graphs with fields, mixed signs and uneven degrees, of which they are given nothing. Their MCCs differ most when samples are few.
  outside.programs:
    title: Other people's programs
    shows: graph-tool, BDgraph and abess beside SLIDE and our BayesIsing, on the same 96 data sets. BayesIsing has the best mean MCC, and graph-tool the next.
  dwave.variants:
    title: A quantum annealer
    shows: Real data whose true edges are known, since they are the wiring of a D-Wave machine. BayesIsing finds them best.
  clusters:
    title: Rows that are not independent
    shows: False edges appear when rows come in clusters. BayesIsing adjusts for them. The tuned ELASSO's threshold removes most too, with some true edges.
  restarts.side_by_side:
    title: Learning from Glauber dynamics
    shows: The updates needed grow exponentially with β along one trajectory, and hardly at all when each starts from a new random state.
  flips:
    title: Misread spins
    shows: The samples needed when each spin is flipped with a small chance. An arrow marks a method that never found the graph.
  potts:
    title: Potts models
    shows: The samples needed with two, three and four levels. PottsSLIDE, which is given the degree, mostly needs the fewest.
  proteins:
    title: Protein contacts
    shows: The pairs that each Potts method ranks highest, over the residues that truly touch. PlmDCA's are the most precise.
  leaderboard:
    title: The leaderboard
    shows: Every method against SLIDE, by each measure, on the settings that they share.
