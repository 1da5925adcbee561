"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import iitest

PACKAGE = Path(iitest.__file__).parent
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))

LEAVES = {"errors", "arrays", "terms", "jit", "text", "__version__"}
# Each package may import these, and whatever these may import.
BELOW = {
    "__init__": {"api"},
    "__main__": {"cli"},
    "cli": {"terminal"},
    "terminal": {"api"},
    "api": {"pipeline"},
    "pipeline": {"report", "data", "inference", "montecarlo", "equilibrium"},
    "report": {"spec"},
    "data": {"spec"},
    "inference": {"auxiliary", "simulate", "shocks"},
    "montecarlo": {"auxiliary", "kalman", "solve"},
    "shocks": {"auxiliary", "kalman", "solve"},
    "simulate": {"shocks", "solve"},
    "solve": {"model"},
}
ONLY_FOR = {
    "pandas": {"api", "pipeline", "report", "data"},
    "pyarrow": {"pipeline", "data"},
    "joblib": {"pipeline"},
    "distributed": {"pipeline"},
    "pydantic": {"spec"},
    "yaml": {"spec"},
    "matplotlib": {"report"},
    "rich": {"terminal"},
    "typer": {"cli"},
}


def allowed_for(package):
    return {package, *LEAVES}.union(*map(allowed_for, BELOW.get(package, ())))


def imports_of(source):
    """Dotted names, as lists, of all that is imported anywhere in `source`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}".split(".") for alias in node.names)


def violations(package, source):
    return [
        ".".join(name)
        for name in imports_of(source)
        if name[0] == ""
        or (name[0] == "iitest" and len(name) > 1 and name[1] not in allowed_for(package))
        or package not in ONLY_FOR.get(name[0], {package})
        or (package == "spec" and name[0] in ("numpy", "scipy", "numba"))
    ]


def test_imports_point_one_way():
    found = {
        str(module): violations(module.parts[0].removesuffix(".py"), (PACKAGE / module).read_text("utf-8"))
        for module in MODULES
    }
    assert {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("package", "source"),
    [
        ("solve", "from iitest.inference.wald import wald"),
        ("model", "def lazy():\n    from iitest import spec"),
        ("auxiliary", "import pandas as pd"),
        ("report", "from ..pipeline import store"),
        ("spec", "import numpy"),
    ],
)
def test_the_check_catches_an_import_that_points_back(package, source):
    assert violations(package, source)


def test_no_module_outgrows_one_job():
    assert [module for module in MODULES if len((PACKAGE / module).read_bytes().splitlines()) > 400] == []
