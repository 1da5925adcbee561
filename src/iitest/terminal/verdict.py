"""How a command ends: a verdict for people, or the same as JSON for scripts."""

import sys
from collections.abc import Mapping, Sequence
from io import StringIO
from typing import Any

from iitest import __version__
from iitest.api import Results
from iitest.pipeline.manifest import FORMAT_VERSION
from iitest.spec.layers import shown_path
from iitest.terminal.streams import is_terminal, printable

MOST_ROWS_SHOWN = 24
WIDTH_OF_A_LOG = 200
# The rest of a test's row is in --json and the report.
TEST_COLUMNS = ("auxiliary", "rejected", "corrected_p_value", "p_value", "percentile", "wald", "discarded")


def as_json(results: Results) -> dict[str, Any]:
    manifests = {stage: results.manifest(stage) for stage in results.stages}
    data: dict[str, Any] = next((made["data"] for made in reversed(manifests.values()) if made["data"]), {})
    return {
        "format_version": FORMAT_VERSION,
        "iitest_version": __version__,
        "spec": results.spec.name,
        "out": str(results.folder),
        "report": results.report and str(results.report),
        "sample": data.get("sample"),
        "data_hash": data.get("hash"),
        "rejected": results.rejected,
        "verdict": results.verdict,
        "warnings": results.warnings,
        "stages": {
            stage: {
                "ran": stage in results.reasons,
                "reason": results.reasons.get(stage),
                "headline": made["facts"].get("headline"),
                "verdict": made["facts"].get("verdict"),
            }
            for stage, made in manifests.items()
        },
    }


def as_text(results: Results) -> str:
    """Each stage's headline and table, then where the results are."""
    from rich.console import Console

    styled = is_terminal(sys.stdout)
    page = StringIO()
    width = None if styled else WIDTH_OF_A_LOG
    console = Console(
        file=page, width=width, force_terminal=styled, markup=False, highlight=False, emoji=False
    )
    # The command's own result comes last, where the eye is.
    said = set()
    for stage in sorted(results.stages, key=lambda stage: stage == results.command):
        facts = results.manifest(stage)["facts"]
        # With applied estimates, the test at the estimate is also the main test.
        if facts.get("headline") in said:
            facts = {"table": facts.get("table")}
        said.add(facts.get("headline", ""))
        if facts.get("headline") and ("verdict" in facts or stage == results.command):
            console.print(f"\n{printable(facts['headline'])}", style="bold", soft_wrap=not styled)
        if facts.get("verdict"):
            console.print(_table(facts["verdict"], styled))
        if facts.get("table") and stage == results.command:
            console.print("", _table(facts["table"], styled))
    place = (
        f"Report: {shown_path(results.report)}"
        if results.report
        else f"Results: {shown_path(results.folder / results.command)}"
    )
    return "\n".join([*(line.rstrip() for line in page.getvalue().splitlines()), "", printable(place), ""])


def _table(rows: Sequence[Mapping[str, Any]], styled: bool) -> Any:
    from rich import box
    from rich.table import Table

    hidden = len(rows) - MOST_ROWS_SHOWN
    table = Table(
        box=box.SIMPLE_HEAD if styled and sys.stdout.encoding == "utf-8" else None,
        show_edge=False,
        pad_edge=False,
        collapse_padding=styled,
        caption=f"and {hidden} more rows in the report" if hidden > 0 else None,
    )
    columns = list(dict.fromkeys(name for row in rows for name, value in row.items() if value is not None))
    if "rejected" in columns:
        columns = [name for name in TEST_COLUMNS if name in columns]
    for name in columns:
        words = any(isinstance(row.get(name), str | bool) for row in rows)
        heading = printable(name).replace("p_value", "p-value").replace("_", "\n" if styled else " ")
        table.add_column(heading, justify="left" if words else "right", overflow="fold")
    for row in rows[:MOST_ROWS_SHOWN]:
        table.add_row(
            *(_cell(row.get(name)) for name in columns), style="red" if row.get("rejected") is True else None
        )
    return table


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.1f}" if 10 <= abs(value) < 1e6 else f"{value:.3g}"
    return "-" if value is None else printable(str(value))
