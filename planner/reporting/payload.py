"""The lots and runs as the page's scripts read them: packed, and a line at a time, so that a network opens quickly."""

import base64
import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from instances.files.json_types import JsonObject
from instances.resolving.lots import KM_TOLERANCE
from models.arrays import Floats
from models.track import COMPONENTS, all_parts
from models.track.geometry import BALLAST
from planner.reporting import colours
from planner.reporting.contents import Contents
from planner.reporting.histories import SUFFIXES

_LARGEST = 2**53  # whole numbers up to here are exact in a script
_SMALLEST_RISK = 1e-3


def pack(arrays: Mapping[str, tuple[ArrayLike, int]]) -> JsonObject:
    """Arrays, each rounded to its decimals. `unpack` in `assets/data.js` is the inverse.

    Steps along the first axis are small and repeat, and so shrink well once sorted into planes of like bytes.
    What is not finite is left out of the steps, and marked in a plane of its own.
    """
    fields, planes = [], []
    for name, (array, decimals) in arrays.items():
        scaled = np.asarray(array, dtype=float) * 10**decimals
        missing = ~np.isfinite(scaled)
        whole = np.rint(np.where(missing, 0, scaled).clip(-_LARGEST / 4, _LARGEST / 4)).astype(np.int64)
        steps = np.diff(whole, axis=0, prepend=0).T.ravel()
        folded = (2 * np.abs(steps) - (steps < 0)).astype("<u8")
        width = (int(folded.max(initial=0)).bit_length() + 7) // 8
        planes += [missing.T.tobytes(), folded.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()]
        fields.append({"name": name, "size": whole.size, "rows": len(whole), "width": width, "decimals": decimals})
    return {"fields": fields, "bytes": base64.b64encode(zlib.compress(b"".join(planes))).decode("ascii")}


def general(contents: Contents) -> JsonObject:
    """What all lines share."""
    say, instance, runs = contents.words, contents.instance, contents.plan.works
    risk = contents.histories.risk
    return {
        "lang": say.lang,
        "words": say.sections["script"],
        "colours": {"ink": colours.INK, "muted": colours.MUTED, "grid": colours.GRID}
        | {"overdue": colours.OVERDUE, "overdueTint": colours.OVERDUE_TINT, "overdueBright": colours.OVERDUE_BRIGHT},
        "firstYear": instance.years[0],
        "years": len(instance.years),
        "perYear": instance.settings.periods_per_year,
        "lotKm": instance.lot_km,
        "lines": list(instance.line_rows),
        "works": [_work(contents, name) for name in contents.works],
        "measures": [
            {"key": each.name, "name": say(f"measures.{each.name}"), "decimals": each.decimals}
            | {"bit": each.overdue_bit, "top": _top_of_scale(each.target, contents.histories.values[each.name])}
            for each in contents.histories.measures
        ],
        "costUnit": vars(say.unit(runs["cost"].median() if len(runs) else 0)),
        "moneyUnits": [vars(unit) for unit in dict.fromkeys(say.unit(10.0**power) for power in range(1, 15))],
        "topRisk": float(risk.max()),
    }


def _work(contents: Contents, name: str) -> JsonObject:
    """Works that can fall on one lot in one period are of different components, and each component has its lane."""
    work = contents.instance.catalogue[name]
    changed = work.effect.resets | work.effect.holds | ({BALLAST} if work.effect.tampings else set())
    restores = [
        1 << bit for bit, part in enumerate(all_parts(COMPONENTS)) if part.reset in changed
    ]  # the charts that mark it
    look = {"name": contents.words.work(name), "colour": contents.colours[name], "rare": work.once}
    return look | {
        "lane": [one.name for one in contents.instance.components].index(work.component),
        "restores": restores,
    }


def _top_of_scale(target: Floats, values: Floats) -> float:
    """The same for every line, so that a colour means one value throughout the report."""
    targets = target[np.isfinite(target)]
    return float(targets.max() if targets.size else np.nan_to_num(values).max()) or 1.0


def packed_runs(contents: Contents) -> JsonObject:
    instance, runs = contents.instance, contents.plan.works
    period = (runs["year"] - instance.years[0]) * instance.settings.periods_per_year + runs["period"] - 1
    return pack(
        {
            "line": (pd.Index(instance.line_rows).get_indexer(pd.Index(runs["line"])), 0),
            "work": (pd.Index(contents.works).get_indexer(pd.Index(runs["work"])), 0),
            "period": (period, 0),
            "first": (runs["first_lot"], 0),
            "lots": (runs["last_lot"] - runs["first_lot"] + 1, 0),
            "from": (runs["from_km"], 3),
            "to": (runs["to_km"], 3),
            "cost": (runs["cost"], 2),
        }
    )


def packed_line(contents: Contents, rows: range) -> JsonObject:
    """Lots are drawn at their km or, where the chainage overlaps, by their distance along the line."""
    instance, histories, own = contents.instance, contents.histories, slice(rows.start, rows.stop)
    lots = instance.lots.iloc[own]
    km = lots["km"].to_numpy()
    overlaps = bool((np.diff(np.sort(km)) < instance.lot_km - KM_TOLERANCE).any())
    arrays: dict[str, tuple[ArrayLike, int]] = {
        "km": (km, 6),
        "x": (np.arange(len(km)) * instance.lot_km if overlaps else km, 6),
        "radius": (lots["radius_m"], 0),
        "timber": (lots["sleeper"] == "timber", 0),
        "jointed": (lots["joints"] == "jointed", 0),
        "restricted": (lots["forbidden_works"].map(bool), 0),
        "overdue": (histories.overdue[:, own], 0),
        "risk": (risk_codes(histories.risk[:, own]), 0),
    }
    for measure in histories.measures:
        for key in ("now", "target", "limit"):
            arrays[f"{measure.name}_{key}"] = (getattr(measure, key)[own], 3)
        for key in (measure.name + end for end in SUFFIXES if measure.name + end in histories.values):
            arrays[key] = (histories.values[key][:, own], 0 if key.endswith("_fresh") else measure.decimals)
    return pack(arrays) | {"overlaps": overlaps}


def risk_codes(risk: Floats) -> Floats:
    """Risk to two significant digits, as a rising count: 1 is 0.0010, 2 is 0.0011, 91 is 0.010; 0 is less."""
    scaled = np.maximum(risk / _SMALLEST_RISK, 1)
    decade = np.floor(np.log10(scaled))
    return np.where(risk < _SMALLEST_RISK, 0.0, 90 * decade + np.rint(scaled / 10 ** (decade - 1)) - 9)
