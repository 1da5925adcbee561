"""history.jsonl: one line for each verdict reached in an output folder."""

import json
from pathlib import Path
from typing import Any

from iitest.pipeline.atomic import replacing
from iitest.pipeline.manifest import FORMAT_VERSION, Manifest, refuse_newer_format
from iitest.pipeline.store import Store

HISTORY = "history.jsonl"
_KEYS = {"run", "time", "stage", "sample", "data_hash", "headline", "verdict"}


def read_history(root: Path) -> tuple[list[dict[str, Any]], int]:
    """The entries, oldest first, and the number of lines that are damaged."""
    lines = [line for line in _content(root).splitlines() if line.strip()]
    entries = [entry for line in lines if (entry := _entry(line, root))]
    return entries, len(lines) - len(entries)


def add_to_history(store: Store, manifest: Manifest) -> None:
    """Add a stage's verdict unless it is there, so also one whose run was killed just before adding it."""
    if "verdict" not in manifest.facts:
        return
    if (manifest.run, manifest.stage) not in [
        (entry["run"], entry["stage"]) for entry in read_history(store.root)[0]
    ]:
        lines = [*_content(store.root).splitlines(), json.dumps(_entry_for(manifest)).encode()]
        with replacing(store.root / HISTORY, store.scratch) as file:
            file.write(b"\n".join(lines) + b"\n")


def _entry_for(manifest: Manifest) -> dict[str, Any]:
    data = manifest.data or {}
    return {
        "format_version": FORMAT_VERSION,
        "run": manifest.run,
        "time": manifest.finished,
        "iitest_version": manifest.iitest_version,
        "stage": manifest.stage,
        "sample": data.get("sample"),
        "data_hash": data.get("hash"),
        "headline": manifest.facts.get("headline"),
        "verdict": manifest.facts["verdict"],
    }


def _content(root: Path) -> bytes:
    try:
        return (root / HISTORY).read_bytes()
    except FileNotFoundError:
        return b""


def _entry(line: bytes, root: Path) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(entry, dict):
        return None
    refuse_newer_format(entry, root / HISTORY)
    return entry if entry.keys() >= _KEYS and isinstance(entry["verdict"], list) else None
