# The whole test of the Smets-Wouters model. The authors' data are not shipped: give them with --set data.file=...
model:
  file: smets_wouters.mod

data:
  file: smets_wouters.csv
  sample: [1966Q1, 2004Q4]

residuals:
  method: smoother

auxiliary:
  var1: {kind: var, variables: [dy, pinfobs, robs]}
  all_seven: {kind: var, variables: [dy, dc, dinve, dw, labobs, pinfobs, robs]}

wald: {size_correction: 199}
