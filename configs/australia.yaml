# Melecky, "The Equilibrium Exchange Rate in a Bayesian State-Space Model: An Application to Australia".
# Run with `iitest equilibrium configs/australia.yaml`; see docs/studies/australia.md.
data:
  file:
    - ../data/raw/australia_us_quarterly.csv
    - {path: ../data/raw/australia_us_monthly.csv, aggregate: {aud_per_usd: last, us_cpi: mean, us_ppi: mean}}
    - {path: ../data/raw/australia_us_annual.csv, steps: true, aggregate: last}
  sample: [1984Q1, 1998Q4]          # the bond yields end here
  define:
    au_prices: accumulate(log(1 + au_inflation / 100), 1, log(au_cpi), 1991Q1)
  series:
    s: log(aud_per_usd)
    idiff: au_bond_yield - us_bond_yield
    prd: -log(us_cpi / us_ppi)
    tot: lag(log(au_export_prices / au_import_prices) - log(us_export_prices / us_import_prices), 4)
    prices: coalesce(log(au_cpi), au_prices) - log(us_cpi)
  notes:
    s: >-
      Australian dollars per US dollar, averaged over the quarter's last month (OECD). A proxy for the
      paper's rate on a single day.
    idiff: >-
      Australian less US long-term interest rate, as a fraction (Coakley, Fuertes and Smith, 2006). A proxy
      for the paper's two-year yields.
    prd: >-
      Minus the log of the US CPI over the US PPI (BLS). A proxy that holds only the US half of the paper's
      productivity differential, for want of an Australian PPI.
    tot: >-
      Australia's terms of trade relative to those of the US in the previous calendar year (Penn World Table
      11.0), held for four quarters. An annual proxy for the paper's quarterly unit values.
    prices: >-
      Log of the Australian over the US CPI (BLS). The Australian CPI is Johansen's (1995) to 1991Q1, and
      is carried on from there with the RBA's quarterly inflation rate.

equilibrium:
  spot: s
  differential: idiff
  fundamentals: [prd, tot]
  relative_prices: prices
  start: zero                       # as in the paper; it suits only a log rate that starts near zero
  priors:
    primary:                        # Table 1
      coefficients:
        prd: {sd: 1000, lower: -10, upper: 0}
        tot: {sd: 1000, lower: -10, upper: 0}
      premium_precision: {shape: 0.1, rate: 0.1}
      equilibrium_precision: {shape: 0.1, rate: 0.1}
    flat:                           # Table 2
      coefficients:
        prd: {sd: flat}
        tot: {sd: flat}
      premium_precision: {shape: 0.1, rate: 0.1}
      equilibrium_precision: {shape: 0.1, rate: 0.1}
    informative:                    # Table 3
      coefficients:
        prd: {sd: 1000, lower: -10, upper: 0}
        tot: {sd: 1000, lower: -10, upper: 0}
      premium_precision: {shape: 2, rate: 10}
      equilibrium_precision: {shape: 2, rate: 10}
    scaled: {}                      # not in the paper: every prior takes its scale from the data

report:
  title: The equilibrium rate of the Australian dollar
  notes:
    - >-
      These are not the paper's series. It uses the IMF's International Financial Statistics for
      1984Q1-2004Q3; each series here is a proxy, named with the data. The paper's figures stand beside ours
      for comparison, and the coefficients on the fundamentals in particular are not comparable.
    - >-
      The prior sets primary, flat and informative are those of the paper's Tables 1, 2 and 3. The paper
      does not say that it centres the fundamentals; here they are centred. Its tables print the limits of
      the standard deviations in reverse order, which is undone here, and those of Table 2 are garbled and
      left out.
  published:
    source: >-
      Melecky, "The Equilibrium Exchange Rate in a Bayesian State-Space Model: An Application to Australia"
    tables:
      equilibrium_summary:
        columns: [mean, correlation of premium and differential]
        rows:                       # the paper's premium has the opposite sign to ours
          primary: [about 3, "0.59 (sign reversed)"]
          flat: [null, "0.46 (sign reversed)"]
          informative: [null, "0.63 (sign reversed)"]
      equilibrium_parameters:
        place: Tables 1 to 3
        columns: [mean, lower, upper]
        rows:
          "primary: delta(prd)": [-1.265, -3.51, -0.0527]
          "primary: delta(tot)": [-0.3739, -0.9905, -0.0159]
          "primary: sd_eta": [0.0892, 0.0722, 0.1138]
          "primary: sd_nu": [0.0825, 0.0665, 0.1056]
          "primary: rho": [0.4132, 0.2768, 0.5627]
          "flat: delta(prd)": [0.1241, -2.905, 3.143]
          "flat: delta(tot)": [0.0181, -0.8155, 0.8437]
          "flat: sd_eta": [0.0891, null, null]
          "flat: sd_nu": [0.0822, null, null]
          "flat: rho": [0.4122, 0.2773, 0.56]
          "informative: delta(prd)": [-3.851, -9.238, -0.201]
          "informative: delta(tot)": [-1.197, -3.211, -0.0461]
          "informative: sd_eta": [0.677, 0.5675, 0.8203]
          "informative: sd_nu": [0.8811, 0.6988, 1.1612]
          "informative: rho": [0.3005, 0.1024, 0.4811]
      equilibrium_dic:
        place: Tables 1 to 3
        columns: [Dbar, Dhat, pD, DIC]
        rows:
          "conditional: primary": [-155.6, -208.889, 53.213, -102.464]
          "conditional: flat": [-177.876, -231.089, 53.213, -124.663]
          "conditional: informative": [155.948, 115.884, 40.064, 196.012]
      equilibrium_on_misalignment:
        place: Table 4
        columns: [estimate, standard error, adjusted R2]
        rows:
          "primary: misalignment": [-0.4368, 0.1063, 0.1538]
          "primary: change": [-0.2891, 0.1243, null]
          "primary: constant": [0.00162, 0.0023, null]
          "flat: misalignment": [-0.2621, 0.1068, 0.0467]
          "flat: change": [-0.1602, 0.1272, null]
          "flat: constant": [0.0014, 0.0025, null]
          "informative: misalignment": [-0.3358, 0.0992, 0.1034]
          "informative: change": [-0.2643, 0.1314, null]
          "informative: constant": [0.0016, 0.0024, null]
          "PPP: misalignment": [0.1071, 0.0429, 0.0495]
          "PPP: change": [-0.0738, 0.1123, null]
          "PPP: constant": [0.0013, 0.0025, null]
      equilibrium_on_parts:
        place: Table 5
        columns: [estimate, standard error, adjusted R2]
        rows:
          "no premium: differential": [-0.0848, 0.0824, -0.0116]
          "no premium: change": [-0.0068, 0.1119, null]
          "no premium: constant": [0.004, 0.0037, null]
          "primary: differential": [-0.4181, 0.1047, 0.1846]
          "primary: minus risk premium": [-0.6123, 0.1361, null]
          "primary: change": [-0.3826, 0.1306, null]
          "primary: constant": [0.0149, 0.0041, null]
          "flat: differential": [-0.5034, 0.1132, 0.2096]
          "flat: minus risk premium": [-1.43, 0.2957, null]
          "flat: change": [-0.776, 0.1873, null]
          "flat: constant": [0.0103, 0.0035, null]
          "informative: differential": [-0.3458, 0.1131, 0.0924]
          "informative: minus risk premium": [-0.3305, 0.1037, null]
          "informative: change": [-0.2619, 0.1328, null]
          "informative: constant": [0.0132, 0.0046, null]
      equilibrium_forecasts:
        place: footnote 5
        columns: [relative RMSE]
        rows:
          "regression: primary": [0.8271]
          "regression: flat": [0.879]
