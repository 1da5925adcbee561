# The India study with overlapping wage contracts: half were set one year ago, and half two years ago.
extends: india_rbc.yaml

model:
  defines: {contracts: 1}

report:
  title: Overlapping wage contracts and India's real exchange rate
