# The India study with overlapping wage contracts: half were set one year ago, and half two years ago.
extends: india_rbc.yaml

model:
  defines: {contracts: 1}

report:
  title: Overlapping wage contracts and India's real exchange rate
  published:
    tables:
      statistics_arima111:
        rows:
          ar1: [-0.6671, -0.79034, 0.63692]
          ma1: [0.5809, -1.46672, 0.683383]
