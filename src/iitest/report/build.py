"""The report of one spec."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module

from iitest.report.elements import Notice, Paragraph, Section
from iitest.report.files import File, Spread, files_of
from iitest.report.page import Page
from iitest.report.published import with_published
from iitest.report.sections import (
    data,
    decompositions,
    errors,
    estimate,
    history,
    model,
    moments,
    power,
    provenance,
    responses,
    verdict,
    wald,
)
from iitest.report.source import Artefacts
from iitest.report.study import Study
from iitest.spec.experiment import Experiment

OTHER_ANALYSES = ("montecarlo", "equilibrium")


def report_files(
    spec: Experiment, artefacts: Artefacts, spread: Spread, warn: Callable[[str], None]
) -> Iterator[File]:
    """Each file's path within the report's folder, and its content."""
    page, warnings = report_page(Study(spec, artefacts))
    for warning in warnings:
        warn(warning)
    return files_of(page, spread)


def report_page(study: Study) -> tuple[Page, list[str]]:
    """The page, and the warnings that arose in making it."""
    (opening, *results), warnings = result_sections(study, None)
    notes = map(Paragraph, study.spec.report.notes)
    opening = replace(
        opening, blocks=[*opening.blocks, *map(Notice, provenance.remarks(study, "warnings")), *notes]
    )
    sections = [opening, *results, *history.sections(study), *provenance.sections(study)]
    title = study.spec.report.title or study.spec.name
    return Page(title, provenance.subtitle(study), verdict.headlines(study), sections), warnings


def result_sections(study: Study, shocks_apart: Sequence[str] | None) -> tuple[list[Section], list[str]]:
    """The sections that show results, the verdict's first, with the published figures in place."""
    sections = [Section("verdict", "The verdict", verdict.verdict_blocks(study))]
    for stage in filter(study.artefacts.has, OTHER_ANALYSES):
        sections += import_module(f"iitest.report.sections.{stage}").sections(study.spec, study.artefacts)
    for module in (wald, power, estimate, moments):
        sections += module.sections(study)
    sections += responses.sections(study, shocks_apart)
    for module in (decompositions, data, errors, model):
        sections += module.sections(study)
    return with_published(sections, study.spec.report.published)
