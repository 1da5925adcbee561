"""Two cores against one on a long job: the size correction of the US study. Run it on an idle machine."""

import tempfile
from pathlib import Path

from joblib import cpu_count

import iitest
from benchmarks.harness import Comparison, main
from iitest.pipeline.bundled import copy_study

SECONDS_ON_ONE_CORE = 30
TRIAL_REPLICATIONS = 100


def measure() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        spec, _ = copy_study("us_nk", Path(folder))

        def correct(replications: int, jobs: int) -> tuple[float, list]:
            loaded = iitest.load_spec(spec, {"wald.size_correction": replications})
            results = iitest.run(loaded, "wald", out=f"{folder}/{jobs}", jobs=jobs)
            return results.manifest("wald")["seconds"], results.verdict

        correct(19, jobs=1)  # loads the kernels
        replications = round(
            TRIAL_REPLICATIONS * SECONDS_ON_ONE_CORE / correct(TRIAL_REPLICATIONS, jobs=1)[0]
        )
        (one, expected), (two, found) = correct(replications, jobs=1), correct(replications, jobs=2)
    if found != expected:
        raise AssertionError(f"Two cores gave {found}, and one gave {expected}.")
    remark = "wall-clock, with the workers' start" + (
        "" if cpu_count() > 1 else "; this machine has one core"
    )
    return [Comparison(f"{replications} whole tests on two cores", "one core", two, one, 1.7, remark)]


if __name__ == "__main__":
    main(measure)
