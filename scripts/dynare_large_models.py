"""Store Dynare's responses of the Smets-Wouters and US-UK models, at a few horizons, for the tests.

python -m scripts.dynare_large_models
"""

import json

from scripts import dynare
from scripts.dynare_fixtures import ROOT, rounded

HORIZONS = [0, 1, 7, 39]
US_UK = ROOT / "configs" / "models" / "us_uk.mod"
MODELS = {
    "smets_wouters": (ROOT / "tests" / "shocks" / "smets_wouters.mod", {}),
    "us_uk_ppp": (US_UK, {"ppp": True}),
    "us_uk_free": (US_UK, {"ppp": False}),
}


def main() -> None:
    lines = []
    for name, (path, defines) in MODELS.items():
        found = dynare.first_order(path, horizon=HORIZONS[-1] + 1, defines=defines)
        kept = {key: found[key] for key in ("variables", "shocks", "steady")}
        kept |= {"horizons": HORIZONS, "responses": found["responses"][:, HORIZONS]}
        stored = {key: rounded(value) for key, value in kept.items()}
        lines.append(f'"{name}": {json.dumps(stored, separators=(",", ":"))}')
    (ROOT / "tests" / "shocks" / "dynare.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
