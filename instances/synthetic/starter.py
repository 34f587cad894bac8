"""The shipped synthetic examples, as files for a user to start from."""

import io
import json
import tempfile
from importlib.resources import files
from pathlib import Path

import pandas as pd

from instances.faults import raise_if_any, refusal, suggest
from instances.files.access import json_text
from instances.presets.editions import EDITIONS
from instances.presets.lot_presets import CLASSES
from instances.resolving.instance import Instance
from instances.resolving.loading import load
from instances.schema.instance_file import DEFAULT_REGION
from instances.synthetic.assets import synthetic_shape, with_assets
from instances.synthetic.generator import edition_faults, region_keys, synthetic_lots, yearly_need

_BUDGET_FACTOR = 1.5  # over a mean year's need


def starter_files(
    line_class: str, presets: int, region: str, path: Path, lots_path: Path | None = None
) -> dict[Path, str]:
    """The text of an instance to be written at `path`, and of its lots file."""
    if line_class not in CLASSES.index:
        raise refusal("class", f"'{line_class}' is unknown", suggest(line_class, CLASSES.index))
    raise_if_any(edition_faults(presets, region))
    examples, lots_path = files("instances") / "examples", lots_path or path.parent / f"{path.stem}-lots.csv"
    document = json.loads((examples / f"{line_class}.json").read_text(encoding="utf-8"))
    lots = (examples / document["lines"][0]["lots"]).read_text(encoding="utf-8")
    if EDITIONS[presets].structures:
        document["presets"], line = presets, document["lines"][0]
        table = pd.read_csv(io.StringIO(lots))
        if region != DEFAULT_REGION:
            head = {key: document[key] for key in ("format", "presets", "name")} | region_keys(region)
            document = head | document | head
            table = table[["km"]].join(synthetic_lots(len(table), line_class, region=region))
        table, features = with_assets(table, document, seed=0)
        features["shape"] = synthetic_shape(table)
        cash, _ = yearly_need(load(document | {"lines": [line | features | {"lots": table.to_dict("records")}]}))
        document |= {"budget": {"total": int(float(f"{_BUDGET_FACTOR * cash:.2g}"))}, "lines": [line | features]}
        lots = table.to_csv(index=False, lineterminator="\n")
    document["lines"][0]["lots"] = lots_path.name
    return {path: json_text(document) + "\n", lots_path: lots}


def starter_instance(texts: dict[Path, str]) -> Instance:
    """The instance that `starter_files` hold."""
    document, lots = texts.values()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "lots.csv").write_text(lots, encoding="utf-8")
        settings = json.loads(document)
        return load(settings | {"lines": [settings["lines"][0] | {"lots": str(path)}]})
