# Can a VAR recover exchange-rate pass-through? See docs/studies/pass-through.md.
extends: published/pass_through.yaml

model:
  file: models/pass_through.mod

montecarlo:
  replications: 5000
  sample_sizes: [100, 200]
  levels: {Pm: dPm, Px: dPx, Py: dPy, Pc: dPc, e: de}   # log prices and the log exchange rate
  shocks: [uip]
  normalise: e
  covariance: ml                      # as the paper's Tables 8 and 9 imply
  horizons: [10, 20]
  experiments:
    recursive:                        # section 2.8: the usual empirical VAR
      variables: [diff(e), diff(Pm), diff(Px), diff(Py), diff(Pc)]
      identification: recursive
      innovations: {uip: diff(e)}
      lags: [4]
      max_lags: 0
      population_lags: []
    differences:                      # section 4.2
      variables: [diff(Pm), diff(Px), diff(Py), diff(Pc), diff(e)]
      lags: [2, 4]
      max_lags: 5
      population_lags: [10, 20]
      intervals: {}
    relative:                         # section 4.3: the model's cointegrating relations imposed
      variables: [diff(Pc), Pm - Pc, Px - Pc, Py - Pc, e - Pc]
      lags: [3, 5]
      population_lags: [2, 20]
      intervals: {}
    levels:                           # section 4.4
      variables: [Pm, Px, Py, Pc, e]
      trend: true
      lags: [3, 5]
      identification: none
      residual_tests: true
      cointegration:
        relations: [Pm - Pc, Px - Pc, Py - Pc, e - Pc]
      # Tables 15 to 19. A VAR(4) or VAR(2) in `relative` is a VAR(5) or VAR(3) in levels.
      data_from: [model, relative(4), relative(2)]

report:
  title: Can a VAR recover exchange-rate pass-through?
  variables: [dPm, dPx, dPy, dPc, de, q]
  notes:
    - >-
      Pm, Px, Py and Pc are the logs of import, export, producer and consumer prices, e is the log exchange rate,
      and uip is the shock to uncovered interest parity. Pass-through is a price's response relative to that of e.
    - >-
      The model is derived from the paper's section 2, as its appendix of equations is incomplete. The one large
      disagreement is the bias of consumer prices in the VAR in differences (the paper's Tables 6 and 7), which is
      higher here. That column depends on the order of the variables; ours is the order that the paper prints.
    - >-
      The paper's Tables 15 to 19 draw data from a VAR(5) and a VAR(3). Those orders are read as orders in levels,
      which makes them relative(4) and relative(2) here.
