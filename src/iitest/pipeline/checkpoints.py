"""Partial results of a long stage, which outlive a kill."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from zipfile import BadZipFile, ZipFile

import numpy as np

from iitest.pipeline.artefacts import read_arrays
from iitest.pipeline.atomic import replacing
from iitest.pipeline.digests import value_digest


@dataclass(frozen=True)
class Checkpoints:
    """`folder` is named after the stage's recipe, so work done for other inputs is never taken up."""

    folder: Path
    scratch: Path

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        """None if there is no such checkpoint or it is damaged, which the archive's checksums tell."""
        try:
            with ZipFile(self._path(name)) as archive:
                damaged = archive.testzip() is not None
            return None if damaged else read_arrays(self._path(name))
        except (OSError, ValueError, EOFError, RuntimeError, BadZipFile):
            return None

    def save(self, name: str, arrays: Mapping[str, np.ndarray]) -> None:
        if not self.folder.exists():
            shutil.rmtree(self.folder.parent, ignore_errors=True)
        with replacing(self._path(name), self.scratch) as file:
            write_arrays(file, arrays)

    def _path(self, name: str) -> Path:
        return self.folder / f"{value_digest(name)[:24]}.npz"


def write_arrays(file: BinaryIO, arrays: Mapping[str, np.ndarray]) -> None:
    """As `np.savez`, but any name is allowed for an array, `file` too, and none is ever pickled."""
    with ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
