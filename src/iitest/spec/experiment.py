"""The whole spec, validated and frozen."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr

from iitest.errors import SpecError
from iitest.spec.auxiliary import AuxiliarySection
from iitest.spec.base import Section
from iitest.spec.bootstrap import BootstrapSection
from iitest.spec.data import DataSection
from iitest.spec.describe import DescribeSection
from iitest.spec.document import Key, Place
from iitest.spec.equilibrium import EquilibriumSection
from iitest.spec.inference import EstimateSection, PowerSection, WaldSection
from iitest.spec.model import ModelSection
from iitest.spec.montecarlo import MontecarloSection
from iitest.spec.problems import place_of, split_key
from iitest.spec.report import ReportSection
from iitest.spec.residuals import ResidualsSection
from iitest.spec.solver import SolverSection

MOST_AUXILIARY_MODELS = 100


@dataclass(frozen=True)
class Origin:
    """Where a spec came from: its file, then those that it extends; each key's place; the overrides."""

    files: tuple[Path, ...]
    places: dict[Key, Place]
    overrides: tuple[str, ...] = ()

    def locate(self, error: SpecError) -> SpecError:
        """`error` with the file, line and key in front of its message."""
        key = split_key(error.key) if error.key else ()
        parts = [str(place_of(key, self.places)), error.key, str(error)]
        return SpecError(": ".join(filter(None, parts)), error.key)


_BUILT_IN_PYTHON = Origin((Path("spec.yaml"),), {(): Place("spec")})


def _defaults() -> Any:
    """A section that is left out is read as an empty one."""
    return Field(default_factory=dict, validate_default=True)


class Experiment(Section):
    """An iitest spec: a model, data, and what to do with them."""

    model: ModelSection | None = None
    """The model and its calibration."""

    solver: SolverSection = _defaults()
    """How scenarios and samples are solved."""

    data: DataSection | None = None
    """The data files, and how the model's variables are made from their columns."""

    residuals: ResidualsSection = _defaults()
    """How the model's errors are backed out of the data."""

    bootstrap: BootstrapSection = _defaults()
    """How samples are drawn from the model."""

    auxiliary: dict[str, AuxiliarySection] = Field(default_factory=dict, max_length=MOST_AUXILIARY_MODELS)
    """Auxiliary models, by a name of your choice. Each gets its own test."""

    describe: DescribeSection = _defaults()
    """Descriptions of the data and the samples that enter no test."""

    wald: WaldSection = _defaults()
    """The test."""

    power: PowerSection | None = None
    """The test's power against falsified parameters. With this section, `run` computes it."""

    estimate: EstimateSection | None = None
    """Estimation by minimising the Wald statistic."""

    montecarlo: MontecarloSection | None = None
    """An experiment on how well VARs and cointegration tests recover the model."""

    equilibrium: EquilibriumSection | None = None
    """A Bayesian state-space model of the equilibrium exchange rate."""

    report: ReportSection = _defaults()
    """The report's title, notes and published figures."""

    _origin: Origin = PrivateAttr(default=_BUILT_IN_PYTHON)

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def path(self) -> Path:
        return self._origin.files[0]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def overrides(self) -> tuple[str, ...]:
        """The overrides, each as `--set` takes it."""
        return self._origin.overrides

    def written_at(self, origin: Origin) -> Self:
        placed = self.model_copy()
        placed._origin = origin
        return placed
