"""Run Dynare under Octave in a scratch folder, for fixtures and benchmarks."""

import json
import resource
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

# The Octave functions behind the commands that simulate or estimate.
RUNS = ("stoch_simul", "dynare_estimation", "perfect_foresight_solver", "extended_path", "osr")

# Solves to first order whatever commands the file has, and writes what the tests compare.
FIRST_ORDER = """
options_.order = 1; options_.loglinear = false; options_.qz_criterium = {cutoff!r};
options_.solve_tolf = 1e-13; options_.solve_tolx = 1e-13;
oo_.dr = set_state_space(oo_.dr, M_, options_);
[dr, info, M_, oo_] = resol(0, M_, options_, oo_);
if info(1), error('no solution: code %d', info(1)); end
n = M_.orig_endo_nbr; active = find(diag(M_.Sigma_e) > 0);
factor = zeros(M_.exo_nbr); factor(active, active) = chol(M_.Sigma_e(active, active))';
responses = zeros(n, {horizon}, M_.exo_nbr);
for j = active'
  path = irf(M_, options_, dr, factor(:, j), {horizon}, 0, 1, 1); responses(:, :, j) = path(1:n, :);
end
variables = strjoin(M_.endo_names(1:n)', ' '); shocks = strjoin(M_.exo_names', ' ');
steady = dr.ys(1:n); roots = sort(abs(dr.eigval));
"""


class DynareFailed(RuntimeError):
    pass


@dataclass(frozen=True)
class Run:
    """The Octave values that were asked for, and the processor time of Octave and its children."""

    values: dict
    core_seconds: float


def is_installed() -> bool:
    return bool(shutil.which("octave") and shutil.which("dynare-preprocessor"))


def run_dynare(
    path: Path,
    *,
    text: str | None = None,
    after: str = "",
    values: tuple[str, ...] = (),
    defines: dict | None = None,
    stop_at: tuple[str, ...] = (),
) -> Run:
    """Run `path` (or `text` in its place) beside copies of its neighbours, then the Octave code `after`.

    `values` are Octave expressions. Each comes back as a str, or as an array of Octave's shape.
    The file ends early, and `after` runs, when it first calls one of the functions in `stop_at`.
    """
    flags = [f"-D{name}={json.dumps(value)}" for name, value in (defines or {}).items()]
    arguments = ", ".join(f"'{word}'" for word in [path.name, "nolog", "nostrict", "noclearall", *flags])
    saves = [f"saved{i} = {expression};" for i, expression in enumerate(values)]
    ending = [after, *saves, "saved = 0; save('-v7', 'saved.mat', 'saved*'); exit;"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for neighbour in path.parent.iterdir():
            if neighbour.suffix in (".mod", ".inc", ".m"):
                shutil.copy(neighbour, folder)
        if text is not None:
            (folder / path.name).write_text(text)
        (folder / "run_job.m").write_text(f"dynare({arguments}); end_job;")
        (folder / "end_job.m").write_text("\n".join(ending))
        for name in stop_at:
            stand_in = f"function varargout = {name}(varargin)\nevalin('base', 'end_job');\nend\n"
            (folder / f"{name}.m").write_text(stand_in)
        before = _children_seconds()
        command = ["octave", "--no-gui", "--quiet", "run_job.m"]
        finished = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        seconds = _children_seconds() - before
        if not (folder / "saved.mat").exists():
            raise DynareFailed(finished.stdout[-1500:] + finished.stderr[-1500:])
        return Run(_read_values(folder / "saved.mat", values), seconds)


def first_order(
    path: Path,
    *,
    text: str | None = None,
    horizon: int = 12,
    cutoff: float = 1 + 1e-6,
    defines: dict | None = None,
) -> dict:
    """Dynare's variables, shocks, steady state (n,), moduli of roots, and responses (m, horizon, n).

    They are those of the model as it stands at the file's first simulation or estimation, or else at its end.
    """
    names = ("variables", "shocks", "steady", "roots", "responses")
    after = FIRST_ORDER.format(horizon=horizon, cutoff=cutoff)
    found = run_dynare(path, text=text, after=after, values=names, defines=defines, stop_at=RUNS).values
    return {
        "variables": found["variables"].split(),
        "shocks": found["shocks"].split(),
        "steady": found["steady"].ravel(),
        "roots": found["roots"].ravel(),
        "responses": np.atleast_3d(found["responses"]).transpose(2, 1, 0),
    }


def _read_values(file: Path, expressions: tuple[str, ...]) -> dict:
    from scipy.io import loadmat

    saved = loadmat(file)
    arrays = {expression: saved[f"saved{i}"] for i, expression in enumerate(expressions)}
    return {key: "".join(array) if array.dtype.kind == "U" else array for key, array in arrays.items()}


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
