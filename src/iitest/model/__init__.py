"""From the text of a Dynare `.mod` file to equations, with compiled residuals and derivatives."""
