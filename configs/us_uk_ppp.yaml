# The US-UK model with purchasing power parity, at the paper's values: see docs/studies/us-uk.md.
extends: us_uk_free.yaml

model:
  defines: {ppp: true}
  cutoff: 1.0000001           # between productivity's unit root and the exchange rate's root of 1.000007

residuals:
  # Every sector is pulled towards each of the others, so that the four share one trend.
  fit: [f11, f12, f13, f14, f21, f22, f23, f24, f31, f32, f33, f34, f41, f42, f43, f44,
        d12, d13, d14, d21, d23, d24, d31, d32, d34, d41, d42, d43]
  bounds: {
    d12: &pull [0.001, 0.3], d13: *pull, d14: *pull,
    d21: *pull, d23: *pull, d24: *pull,
    d31: *pull, d32: *pull, d34: *pull,
    d41: *pull, d42: *pull, d43: *pull,
  }

report:
  title: The UK and the US with purchasing power parity, 1997-2020
  published:
    tables:
      wald_summary:
        rows: {varx: [0.101]}
      parameters:
        place: Table 1
        columns: [Value]
        rows: {
          phi_uk: [3.27], phi_us: [1.41], alpha_uk: [0.33], alpha_us: [0.44],
          eta_uk: [0.78], eta_us: [0.77], xi_uk: [0.46], xi_us: [0.59],
          nu_uk: [1.74], nu_us: [1.63], omega_uk: [0.33], omega_us: [0.36],
          rho_uk: [0.49], rho_us: [0.29], phi_pi_uk: [2.58], phi_pi_us: [2.14],
          phi_y_uk: [0.17], phi_y_us: [0.3], rho_j_uk: [0.83], rho_j_us: [0.92],
          rho_p_uk: [0.91], rho_p_us: [0.88], rho_R_uk: [0.74], rho_R_us: [0.91],
          rho_g_uk: [0.94], rho_g_us: [0.92], f11: [0.21], f22: [0.18],
          f33: [0.28], f44: [0.09],
        }
      variance_8:
        place: Table 2
        columns: [gdp_uk, pi_uk, R_uk, gdp_us, pi_us, R_us, q]
        rows:
          uj_uk: [1.3, 1.4, 16.2, 0.3, 0.1, 0.1, 6.5]
          up_uk: [14.9, 3.2, 19.6, 0.1, 0, 0.0, 21.1]
          uR_uk: [55.7, 94.6, 50.4, 1.1, 0.2, 0.9, 23.9]
          ug_uk: [0.2, 0, 0, 0, 0, 0, 0]
          uT_uk: [19.4, 0.5, 10.5, 2.6, 0.1, 0.3, 5.3]
          uNT_uk: [2.9, 0.1, 1.4, 0.3, 0.1, 0.0, 1.2]
          uj_us: [1.6, 0.1, 0.1, 6.6, 2.9, 1.4, 4.8]
          up_us: [0.3, 0.0, 0.0, 14.7, 4.4, 19.1, 11.8]
          uR_us: [1.3, 0.0, 0.0, 57.6, 91.2, 76.1, 23.1]
          ug_us: [0, 0, 0, 0.1, 0, 0, 0]
          uT_us: [2.0, 0.1, 1.6, 10.5, 0.6, 1.3, 0.1]
          uNT_us: [0.4, 0, 0.1, 6.1, 0.3, 0.8, 2.0]
      variance_40:
        place: Table 3
        columns: [gdp_uk, pi_uk, R_uk, gdp_us, pi_us, R_us, q]
        rows:
          uj_uk: [0.7, 1.2, 15.1, 0.2, 0.1, 0.2, 6.9]
          up_uk: [12.4, 3.3, 19.1, 0.1, 0, 0.1, 16.9]
          uR_uk: [35.1, 89.7, 36.8, 0.4, 0.2, 0.4, 22.0]
          ug_uk: [0.1, 0, 0, 0, 0, 0, 0]
          uT_uk: [30.3, 3.8, 17.3, 3.9, 0.6, 3.3, 8.4]
          uNT_uk: [10.2, 1.0, 4.6, 1.5, 0.1, 1.2, 3.4]
          uj_us: [1.0, 0, 0.7, 3.9, 2.5, 4.8, 4.0]
          up_us: [0.1, 0.1, 0.1, 12.2, 3.4, 11.7, 11.9]
          uR_us: [1.3, 0.1, 0.1, 48.8, 92.1, 53.3, 24.3]
          ug_us: [0, 0, 0, 0.1, 0, 0, 0]
          uT_us: [8.3, 0.8, 5.9, 23.5, 0.6, 23.3, 2.1]
          uNT_us: [0.5, 0, 0.3, 5.4, 0.4, 1.7, 0.1]
