# The same test without 2020, whose shocks dominate any resampling.
extends: us_uk_free.yaml

data:
  sample: [1997Q1, 2019Q4]

report:
  title: The UK and the US without purchasing power parity, 1997-2019
  compared: verdict
  published: null
