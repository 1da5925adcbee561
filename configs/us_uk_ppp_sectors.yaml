# The same test on fuller data, with sector series. They are not shipped: see docs/studies/us-uk.md.
extends: us_uk_ppp.yaml

data:
  file: ../data/raw/fetched/uk_us_quarterly.csv
  sample: [1997Q2, 2020Q4]    # inflation uses up the first quarter
  series:
    gdp_uk: 100 * log(uk_ABMI / uk_EBAQ)
    pi_uk: 100 * diff(log(uk_ABJQ / uk_ABJR))
    R_uk: coalesce(uk_boe_bank_rate, uk_obr_bank_rate) / 4
    g_uk: 100 * log(uk_NMRY / uk_EBAQ)
    zT_uk: 100 * log(uk_L2KX / uk_DK3V)
    zNT_uk: 100 * log(uk_L2NC / uk_DK56)
    gdp_us: 100 * log(us_GDPC1)
    pi_us: 100 * diff(log(us_CPIAUCSL))
    R_us: us_FEDFUNDS / 4
    g_us: 100 * log(us_GCEC1)
    nT_us: 100 * log(us_HOAMS)
    q: 100 * log(us_CPIAUCSL / (us_EXUSUKx * uk_D7BT))
  notes:
    gdp_uk: Real GDP per head (ONS), which interpolates the quarterly population from annual estimates.
    pi_uk: Change in the household consumption deflator (ONS). A seasonally adjusted proxy for the CPI.
    g_uk: Real government consumption per head (ONS).
    zT_uk: Manufacturing output per hour (ONS). A proxy for tradables.
    zNT_uk: Services output per hour (ONS). A proxy for non-tradables.
    gdp_us: Real GDP (BEA). Not per head.
    g_us: Real government consumption and investment (BEA). Not per head.
    nT_us: Hours in manufacturing (BLS). A proxy for tradables.

report:
  title: The UK and the US with purchasing power parity, with sector data
