"""The stages: what each depends on, and which of them a command needs."""

from collections.abc import Iterable
from typing import Any

from iitest.errors import InputError, SpecError, did_you_mean
from iitest.spec.base import Section
from iitest.spec.experiment import Experiment
from iitest.spec.inference import PowerSection
from iitest.spec.montecarlo import MontecarloSection

MAIN_CHAIN = ("calibrate", "residuals", "bootstrap", "auxiliary", "wald")
ANALYSES = ("estimate", *MAIN_CHAIN, "power", "montecarlo", "equilibrium")
COMMANDS = (*ANALYSES, "report", "run")

_WHOLE_TEST = ("model", "solver", "data", "residuals", "bootstrap", "auxiliary")
# A stage also depends on all that its earlier stages depend on.
_SECTIONS_READ = {
    "calibrate": ("model", "solver"),
    "residuals": ("data", "residuals"),
    "bootstrap": ("bootstrap",),
    "auxiliary": ("auxiliary", "describe"),
    "wald": ("wald",),
    "power": (*_WHOLE_TEST, "power"),
    "estimate": (*_WHOLE_TEST, "wald", "estimate"),
    "montecarlo": ("model", "data", "montecarlo"),
    "equilibrium": ("data", "equilibrium"),
    "report": tuple(Experiment.model_fields),
}
_SECTIONS_REQUIRED = {
    "calibrate": ("model",),
    "residuals": ("data",),
    "wald": ("auxiliary",),
    "power": ("model", "data", "auxiliary"),
    "estimate": ("model", "data", "auxiliary", "estimate"),
    "montecarlo": ("model",),
    "equilibrium": ("data", "equilibrium"),
}
_OPTIONAL_SECTIONS: dict[str, type[Section]] = {"power": PowerSection, "montecarlo": MontecarloSection}
# Descriptions and download addresses change no number.
_ONLY_REPORTED: dict[str, Any] = {"data": {"notes": True, "file": {"__all__": {"source"}}}}


def stages_for(command: str, spec: Experiment) -> list[str]:
    """The stages that `command` brings up to date, in order."""
    if command not in COMMANDS:
        raise InputError(f"There is no stage '{command}'. {did_you_mean(command, COMMANDS)}")
    wanted = _asked_for(spec) if command in ("run", "report") else [command]
    if command == "report":
        wanted = [stage for stage in wanted if stage not in ("power", "estimate")]
    stages = with_earlier(wanted, spec)
    for stage in stages:
        for section in _SECTIONS_REQUIRED.get(stage, ()):
            if not getattr(spec, section):
                raise SpecError(f"`iitest {command}` needs this section, which the spec lacks.", key=section)
    return stages if command in MAIN_CHAIN else [*stages, "report"]


def earlier_stage(stage: str, spec: Experiment) -> str | None:
    """The stage whose results `stage` starts from."""
    if stage in ("calibrate", "power"):
        return "estimate" if spec.estimate is not None and spec.estimate.apply else None
    return MAIN_CHAIN[MAIN_CHAIN.index(stage) - 1] if stage in MAIN_CHAIN else None


def with_earlier(stages: Iterable[str], spec: Experiment) -> list[str]:
    needed: set[str] = set()
    for wanted in stages:
        stage: str | None = wanted
        while stage is not None:
            needed.add(stage)
            stage = earlier_stage(stage, spec)
    return [stage for stage in ANALYSES if stage in needed]


def spec_for(stage: str, spec: Experiment) -> Experiment:
    """`power` and `montecarlo` need no section of their own: without one they have the defaults."""
    if stage in _OPTIONAL_SECTIONS and getattr(spec, stage) is None:
        return spec.model_copy(update={stage: _OPTIONAL_SECTIONS[stage].model_validate({})})
    return spec


def settings_of(stage: str, spec: Experiment) -> dict[str, Any]:
    """The settings that can change what `stage` writes, with their defaults filled in."""
    excluded = None if stage == "report" else _ONLY_REPORTED
    settings = spec_for(stage, spec).model_dump(
        include=set(_SECTIONS_READ[stage]), exclude=excluded, by_alias=True, warnings=False
    )
    if stage == "bootstrap":
        users = [*spec.auxiliary.values(), spec.describe]
        settings["variables used later"] = sorted({name for user in users for name in user.variables_used()})
    if stage == "power":
        settings["wald"] = {"level": spec.wald.level}
        if spec.estimate is not None and not settings["power"]["parameters"]:
            settings["parameters of estimate"] = list(spec.estimate.parameters)
    if stage == "report":
        settings["command"] = {"spec": spec.path.name, "set": spec.overrides}
    return settings


def _asked_for(spec: Experiment) -> list[str]:
    stages = [stage for stage in ("estimate", "power", "montecarlo", "equilibrium") if getattr(spec, stage)]
    written = spec.model_fields_set
    data_has_another_use = spec.montecarlo is not None or spec.equilibrium is not None
    if spec.auxiliary:
        return [*stages, "wald"]
    for section, stage in (("describe", "auxiliary"), ("bootstrap", "bootstrap"), ("residuals", "residuals")):
        if section in written and spec.data is not None:
            return [*stages, stage]
    if spec.data is not None and not data_has_another_use:
        return [*stages, "residuals"]
    return [*stages, "calibrate"] if spec.model is not None or not stages else stages
