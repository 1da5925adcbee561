# The Australia study over the paper's whole sample. Its data are not shipped; the notes name the columns.
# Run with `iitest equilibrium configs/australia_2004.yaml --set data.file=PATH`.
extends: australia.yaml
data:
  file: ../data/raw/fetched/australia_2004.csv
  sample: [1984Q1, 2004Q3]
  define: null
  series:
    s: log(aud_per_usd_avg)
    idiff: (martin_NCR - us_FEDFUNDS) / 100
    prd: -log(us_CPIAUCSL / us_PPIACO)
    tot: log(au_tot_A2304200A) - log((us_EXPGS / us_EXPGSC1) / (us_IMPGS / us_IMPGSC1))
    prices: log(au_cpi_GCPIAG / us_CPIAUCSL)
  notes:
    s: >-
      Australian dollars per US dollar, averaged over the quarter (Federal Reserve, G.5). A proxy for the
      paper's rate on a single day. Averaging makes changes autocorrelated, which flatters any forecast
      against a random walk.
    idiff: >-
      The cash rate (from the RBA's MARTIN model) less the federal funds rate (FRED), as a fraction. A proxy
      for the paper's two-year yields.
    prd: >-
      Minus the log of the US CPI over the US PPI (FRED). A proxy that holds only the US half of the paper's
      productivity differential, for want of an Australian PPI.
    tot: >-
      Australia's terms of trade (ABS A2304200A) over the ratio of the US export and import deflators (FRED,
      nominal over real). A proxy for the paper's unit values.
    prices: Log of the Australian CPI (RBA table G1) over the US CPI (FRED).
