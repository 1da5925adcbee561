import pytest

from iitest.data.build import build_dataset
from iitest.spec.data import DataSection


@pytest.fixture
def entry(tmp_path):
    """Saves text or bytes, and returns the file's entry under data.file."""

    def entry(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return {"path": tmp_path / name, **options}

    return entry


@pytest.fixture
def read(entry):
    """The data set of one file. `options` are the file's, and `section` holds the other keys of `data`."""

    def read(content, section=(), **options):
        return build_dataset(DataSection(file=entry(content, **options), **dict(section)))

    return read
