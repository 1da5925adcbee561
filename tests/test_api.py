import pytest

import iitest


def test_a_run_gives_dataframes_and_prints_nothing(toy_spec, capsys):
    results = iitest.run(iitest.load_spec(toy_spec, {"model.parameters.rho": 0.25}))
    assert results.table("calibrate/steady_state").to_dict("records") == [{"variable": "y", "value": 0.25}]
    assert "wald/summary" in results.tables()
    assert (results.rejected, results.warnings) == (False, ["Few samples [/red]."])
    assert results.report.is_file()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "hint"), [("wald/sumary", "Did you mean 'summary'"), ("power/x", "It has: cal")]
)
def test_a_table_that_is_not_there(toy_spec, name, hint):
    with pytest.raises(iitest.InputError, match=hint):
        iitest.run(toy_spec).table(name)


def test_results_never_hand_out_a_later_runs_tables(toy_spec):
    first = iitest.run(toy_spec)
    iitest.run(iitest.load_spec(toy_spec, {"bootstrap.seed": 2}))
    assert len(first.table("residuals/data")) == 30
    with pytest.raises(iitest.InputError, match="later run has replaced"):
        first.table("wald/summary")


def test_every_public_name_resolves():
    assert all(getattr(iitest, name).__name__ == name for name in iitest.__all__)
    assert not hasattr(iitest, "runn")
