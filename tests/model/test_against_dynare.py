"""The numbers in fixtures/dynare.json are Dynare 5.3's; scripts/dynare_fixtures.py writes them."""

import json

import numpy as np
import pytest

from iitest.model.load import load_model
from iitest.solve.first_order import solve
from scripts.dynare_compare import largest_gap
from scripts.dynare_fixtures import FIXTURES, MODELS, STORED

DYNARE = json.loads(STORED.read_text())


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_steady_state_and_responses(path):
    assert largest_gap(load_model(path), DYNARE[path.stem]) < 1e-6


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_roots(path):
    """Zero and infinite roots are left out: their number depends on the choice of auxiliary variables."""

    def proper(moduli):
        return [modulus for modulus in moduli if 0.02 < modulus < 50]

    model = load_model(path)
    moduli = np.abs(solve(model, model.parameter_values()).roots)
    assert proper(moduli) == pytest.approx(proper(DYNARE[path.stem]["roots"]), abs=1e-6)


def test_starting_values_and_bounds():
    estimated, expected = load_model(FIXTURES / "estimated.mod").estimated, DYNARE["estimated"]
    assert list(estimated) == expected["estimated"]
    assert [list(row) for row in estimated.values()] == [pytest.approx(row) for row in expected["priors"]]


def test_the_comparison_notices_a_small_difference():
    expected = DYNARE["predetermined"]
    nudged = expected | {"responses": np.array(expected["responses"]) * 1.001}
    assert largest_gap(load_model(FIXTURES / "predetermined.mod"), nudged) > 1e-6


SAVED_AS = {
    "windows-1252 with CRLF": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "no-break spaces": lambda text: text.replace(" = ", "\xa0=\xa0").encode(),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, save):
    text = (FIXTURES / "locals_and_tags.mod").read_text().replace("Technology", "Productivité")
    (tmp_path / "saved.mod").write_bytes(save("// Galí's € model…\n" + text))
    model = load_model(tmp_path / "saved.mod")
    assert largest_gap(model, DYNARE["locals_and_tags"]) < 1e-6
    assert model.long_names["e"] == "Productivité"
