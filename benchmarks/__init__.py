"""Speed against peers. `python -m benchmarks` runs every module; `python -m benchmarks.NAME` runs one."""
