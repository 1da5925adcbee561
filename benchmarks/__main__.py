"""Run the benchmarks, each in its own process, and print one table. Exits with 1 if one fails or misses."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Comparison, show

FOLDER = Path(__file__).parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def available() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.py") if "\ndef measure(" in path.read_text("utf-8"))


def run(name: str) -> list[Comparison] | None:
    """The results of one benchmark, or None if it failed."""
    print(f"Running {name} ...", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        results = Path(scratch, "results.json")
        command = [sys.executable, "-m", f"benchmarks.{name}", "--json", str(results)]
        finished = subprocess.run(command, cwd=FOLDER.parent, env=os.environ | ONE_THREAD, check=False)
        if finished.returncode or not results.exists():
            return None
        return [Comparison(**row) for row in json.loads(results.read_text())]


def run_all() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(available())}; all by default")
    names = parser.parse_args().names or available()
    if unknown := set(names) - set(available()):
        parser.error(f"no benchmark is called {min(unknown)}; choose from {', '.join(available())}")
    results = {name: run(name) for name in names}
    rows = [row for result in results.values() for row in result or ()]
    show(rows)
    print("Times are core-seconds unless a remark says otherwise. Peak memory is the benchmark process's.")
    failed = [name for name, result in results.items() if result is None]
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed) or any(row.missed for row in rows))


if __name__ == "__main__":
    sys.exit(run_all())
