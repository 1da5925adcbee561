# Wage contracts, on the data of india_rbc_wdi.yaml.
extends: india_rbc_wdi.yaml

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
