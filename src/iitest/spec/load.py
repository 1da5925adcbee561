"""A spec file, with its overrides, to an `Experiment`."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from iitest.errors import SpecError
from iitest.spec.experiment import Experiment, Origin
from iitest.spec.layers import apply_setting, parse_setting, read_layers
from iitest.spec.problems import explain


def load_spec(path: str | Path, overrides: Mapping[str, Any] | Iterable[str] = ()) -> Experiment:
    """Read and check a spec. `overrides` is `{"key.path": value}`, or texts as `--set` takes them."""
    path = Path(path).expanduser().absolute()
    document, files = read_layers(path)
    if isinstance(overrides, Mapping):
        overrides = [f"{key}={_as_yaml(value)}" for key, value in overrides.items()]
    options = (overrides,) if isinstance(overrides, str) else tuple(overrides)
    for option in options:
        document = apply_setting(document, *parse_setting(option), path.parent)
    origin = Origin(files, document.places, options)
    try:
        spec = Experiment.model_validate(document.value, context={"folder": path.parent})
    except ValidationError as failure:
        raise explain(failure, document) from None
    except SpecError as error:
        raise origin.locate(error) from None
    return spec.written_at(origin)


def _as_yaml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=lambda item: getattr(item, "tolist", item.__str__)())
