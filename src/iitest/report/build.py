"""The two reports: of one spec, and of several side by side."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module

from iitest.report.combine import combined_figure, combined_table
from iitest.report.elements import Block, Figure, Items, Notice, Paragraph, Section, Table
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
# These describe one run's own data and errors; each spec's own report has them.
NOT_COMPARED = {"samples", "data", "errors", "search", "error_unit_roots", "roots"}


def report_files(
    spec: Experiment, artefacts: Artefacts, spread: Spread, warn: Callable[[str], None]
) -> Iterator[File]:
    """Each file's path within the report's folder, and its content."""
    page, warnings = report_page(Study(spec, artefacts))
    for warning in warnings:
        warn(warning)
    return files_of(page, spread)


def comparison_files(results: Sequence[tuple[Experiment, Artefacts]], spread: Spread) -> Iterator[File]:
    return files_of(comparison_page([Study(*result) for result in results]), spread)


def report_page(study: Study) -> tuple[Page, list[str]]:
    """The page, and the warnings that arose in making it."""
    (opening, *results), warnings = _results(study, None)
    notes = map(Paragraph, study.spec.report.notes)
    opening = replace(
        opening, blocks=[*opening.blocks, *map(Notice, provenance.remarks(study, "warnings")), *notes]
    )
    sections = [opening, *results, *history.sections(study), *provenance.sections(study)]
    title = study.spec.report.title or study.spec.name
    return Page(title, provenance.subtitle(study), verdict.headlines(study), sections), warnings


def comparison_page(studies: Sequence[Study]) -> Page:
    named = {study.spec.name: study for study in studies}
    # Where specs leave the choice of shocks open, the first decides, so that each figure has every spec.
    default = next((study.shocks for study in studies if study.artefacts.has("calibrate")), ())
    results = {
        name: _results(study, default if study.spec.report.shocks is None else study.spec.report.shocks)
        for name, study in named.items()
    }
    opening, *compared = _side_by_side({name: sections for name, (sections, _) in results.items()})
    caveats = {
        name: [b.text for b in sections[0].blocks if isinstance(b, Paragraph)]
        for name, (sections, _) in results.items()
    }
    warnings = {
        name: [*provenance.remarks(named[name], "warnings"), *own] for name, (_, own) in results.items()
    }
    notes = {name: list(study.spec.report.notes) for name, study in named.items()}
    titles = [
        f"{name}: {study.spec.report.title}" for name, study in named.items() if study.spec.report.title
    ]
    blocks = [
        *([Items(titles)] if titles else []),
        *opening.blocks,
        *map(Paragraph, _attributed(caveats)),
        *map(Notice, _attributed(warnings)),
        *map(Paragraph, _attributed(notes)),
    ]
    remarks = _attributed({name: provenance.remarks(study, "notes") for name, study in named.items()})
    reproduction = [block for study in studies for block in provenance.reproduction(study)]
    inputs = dict(zip(named, (b for b in reproduction if isinstance(b, Table)), strict=True))
    commands = list(dict.fromkeys(block for block in reproduction if not isinstance(block, Table)))
    sections = [
        replace(opening, blocks=blocks),
        *compared,
        Section("notes", "Notes from the runs", [Items(remarks)] if remarks else []),
        Section("reproduce", "Reproducing these runs", [*commands, combined_table(inputs, len(studies))]),
    ]
    verdicts = [f"{name}: {verdict.headlines(study)[0]}" for name, study in named.items()]
    return Page(
        f"Comparison of {', '.join(named)}", " ".join(map(provenance.subtitle, studies)), verdicts, sections
    )


def _results(study: Study, shocks_apart: Sequence[str] | None) -> tuple[list[Section], list[str]]:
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


def _side_by_side(results: dict[str, list[Section]]) -> list[Section]:
    titles: dict[str, str] = {}
    tables: dict[tuple[str, str], dict[str, Table]] = {}
    figures: dict[tuple[str, str], dict[str, Figure]] = {}
    order: dict[tuple[str, str, bool], None] = {}
    for name, sections in results.items():
        for section in sections:
            titles.setdefault(section.id, section.title)
            for block in section.blocks:
                if isinstance(block, Table | Figure) and block.id not in NOT_COMPARED:
                    order[section.id, block.id, isinstance(block, Table)] = None
                    if isinstance(block, Table):
                        tables.setdefault((section.id, block.id), {})[name] = block
                    else:
                        figures.setdefault((section.id, block.id), {})[name] = block
    blocks: dict[str, list[Block]] = {identifier: [] for identifier in titles}
    for section_id, block_id, is_table in order:
        key = section_id, block_id
        blocks[section_id].append(
            combined_table(tables[key], len(results)) if is_table else combined_figure(figures[key])
        )
    return [Section(identifier, title, blocks[identifier]) for identifier, title in titles.items()]


def _attributed(texts: dict[str, list[str]]) -> list[str]:
    """Each text once, after the names of the specs that it belongs to unless it belongs to all."""
    owners: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in dict.fromkeys(own):
            owners.setdefault(text, []).append(name)
    return [
        text if len(names) == len(texts) else f"{', '.join(names)}: {text}" for text, names in owners.items()
    ]
