"""The built wheel works on its own, away from the checkout and without a network."""

import json
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

REPOSITORY = Path(__file__).parents[1]


def test_init_from_the_wheel_gives_a_study_that_runs(tmp_path, start):
    (wheel,) = WheelBuilder(str(REPOSITORY)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    sources = (path.relative_to(REPOSITORY / "src") for path in (REPOSITORY / "src" / "iitest").rglob("*.*"))
    assert [path for path in sources if "__pycache__" not in path.parts and not (site / path).exists()] == []
    assert "iitest = iitest.cli:main" in next(site.glob("*.dist-info/entry_points.txt")).read_text()

    def iitest(*arguments):
        process = start("iitest", *arguments, env={"PYTHONPATH": str(site)})
        output, errors = process.communicate()
        assert process.returncode == 0, errors
        return output

    with (site / "iitest" / "bundled" / "configs" / "uk_rbc.yaml").open("a") as spec:
        spec.write("\n# from the wheel\n")
    iitest("init", "uk_rbc", "study")
    assert (tmp_path / "study" / "uk_rbc.yaml").read_text("utf-8").endswith("# from the wheel\n")
    assert (tmp_path / "study" / "data" / "raw" / "SOURCES.md").exists()
    assert json.loads(iitest("calibrate", "study/uk_rbc.yaml", "--json"))["stages"]["calibrate"]["ran"]
