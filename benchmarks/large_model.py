"""A generated model of 300 nonlinear equations, read and solved to first order by iitest and by Dynare."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import Comparison, core_seconds, main
from iitest.model.load import load_model
from iitest.solve.first_order import solve
from scripts import dynare
from scripts.dynare_compare import TOLERANCE, largest_gap

COUNTRIES = 50
REPEATS = 3

# Six equations a country, linked in a ring by spillovers in productivity and demand. initval is rough.
MODEL = """
@#for i in 1:N
var y@{i} c@{i} k@{i} n@{i} x@{i} a@{i};
varexo e@{i};
parameters alpha@{i};
alpha@{i} = @{0.3 + 0.1*i/N};
@#endfor
parameters beta delta psi phi;
beta = 0.99; delta = 0.025; psi = 2; phi = 1.5;
model;
@#for i in 1:N
@#define j = mod(i, N) + 1
  y@{i} = exp(a@{i})*k@{i}(-1)^alpha@{i}*n@{i}^(1 - alpha@{i});
  y@{i} + 0.05*(c@{j} - c@{i}) = c@{i} + x@{i} + phi/2*(k@{i}/k@{i}(-1) - 1)^2;
  k@{i} = (1 - delta)*k@{i}(-1) + x@{i};
  psi*c@{i}/(1 - n@{i}) = (1 - alpha@{i})*y@{i}/n@{i};
  (1 + phi*(k@{i}/k@{i}(-1) - 1)/k@{i}(-1))/c@{i} = beta/c@{i}(+1)*(alpha@{i}*y@{i}(+1)/k@{i} + 1 - delta
      + phi*(k@{i}(+1)/k@{i} - 1)*k@{i}(+1)/k@{i}^2);
  a@{i} = @{0.7 + 0.2*i/N}*a@{i}(-1) + 0.05*a@{j}(-1) + e@{i};
@#endfor
end;
initval;
@#for i in 1:N
  y@{i} = 1; c@{i} = 0.8; k@{i} = 10; n@{i} = 0.3; x@{i} = 0.25;
@#endfor
end;
shocks;
@#for i in 1:N
  var e@{i}; stderr 0.01;
@#endfor
end;
stoch_simul(order=1, irf=0, nomoments, noprint, nograph);
"""

FRESH_PROCESS = """
import gc, sys
from iitest.model.load import load_model
from iitest.solve.first_order import solve
model = load_model(sys.argv[1])
solve(model, model.parameter_values())
gc.freeze()  # as the command line does before it exits
"""


def measure() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        path, empty = Path(folder, "large.mod"), Path(folder, "empty.mod")
        path.write_text(f"@#define N = {COUNTRIES}{MODEL}")
        empty.write_text("var x; varexo e; model; x = e; end;")

        def read_and_solve() -> None:
            model = load_model(path)
            solve(model, model.parameter_values())

        loaded = core_seconds(read_and_solve, repeats=REPEATS, warm_up=True)
        command = [sys.executable, "-c", FRESH_PROCESS, str(path)]
        # Python's bytecode is kept between runs, as in an ordinary installation.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder + "/pyc"}
        start = partial(subprocess.run, command, env=environment, check=True)
        fresh = core_seconds(start, repeats=REPEATS, warm_up=True)
        whole = net = None
        if dynare.is_installed():
            whole, start_up = (
                min(dynare.run_dynare(file).core_seconds for _ in range(REPEATS)) for file in (path, empty)
            )
            net = whole - start_up
            if (gap := largest_gap(load_model(path), dynare.first_order(path))) > TOLERANCE:
                raise AssertionError(f"The two solutions differ by {gap:.1e}.")
    job = f"read and solve {6 * COUNTRIES} equations"
    return [
        Comparison(job, "Dynare", loaded, net, 1, "neither program's start-up is counted"),
        Comparison(
            f"{job}, new process", "Dynare", fresh, whole, 1, "with the start of Python and of Octave"
        ),
    ]


if __name__ == "__main__":
    main(measure)
