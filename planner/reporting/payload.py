"""The lots and runs as the page's scripts read them: packed, and a line at a time, so that a network opens quickly.

Places and lengths are in the instance's unit of distance, but for radii, which are in metres.
"""

import base64
import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from instances.files.json_types import JsonObject
from instances.presets.editions import EDITIONS
from instances.schema.instance_file import Line
from models.arrays import Floats
from models.track import COMPONENTS, all_parts
from models.track.component import CONFIDENCE
from models.track.geometry import BALLAST
from planner.evaluation.runs import periods_of
from planner.money import money_units
from planner.reporting import colours
from planner.reporting.contents import Contents
from planner.reporting.histories import SUFFIXES, Histories, follow
from planner.reporting.landmarks import axis_of, label, landmarks, stations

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
    say, instance, runs = contents.words, contents.instance, contents.runs
    overview = contents.overview
    measures = sorted(overview.measures, key=lambda one: np.isinf(one.target).all())  # only a limit: last
    return {
        "words": say.sections["script"],
        "structures": say.sections["structures"],
        "colours": {"ink": colours.INK, "muted": colours.MUTED, "grid": colours.GRID}
        | {"overdue": colours.OVERDUE, "overdueTint": colours.OVERDUE_TINT, "overdueBright": colours.OVERDUE_BRIGHT},
        "firstYear": instance.years[0],
        "years": len(instance.horizon),
        "perYear": instance.settings.periods_per_year,
        "lotLength": instance.lot_km / say.distance.km,
        "shortMetres": say.distance.short_m,
        "lotMetres": instance.settings.lot_length_m,
        "lines": list(instance.line_rows),
        "works": [_work(contents, name) for name in contents.works],
        "measures": [
            {"key": each.name, "name": say(f"measures.{each.name}"), "decimals": each.decimals, "life": each.is_life}
            | {"bit": each.overdue_bit, "top": _top_of_scale(each.target, overview.top[each.name])}
            for each in measures
        ],
        "costUnit": vars(say.unit(runs["cost"].median() if len(runs) else 0)),
        "moneyUnits": [vars(unit) for unit in money_units(say.currency, say.lang)],
        "topRisk": overview.top_risk,
    }


def _work(contents: Contents, name: str) -> JsonObject:
    """Each component has its lane, so that works on one lot in one period do not hide each other.

    A renewal of a life shares the lane of the work that it makes needless: rail renewal that of grinding.
    """
    work, components = contents.instance.catalogue[name], contents.instance.components
    changed = work.effect.resets | work.effect.holds | ({BALLAST} if work.effect.tampings else set())
    restores = [1 << bit for bit, part in enumerate(all_parts(components)) if part.reset in changed]
    main = next((one for one in work.components if any(one == known.name for known in COMPONENTS)), work.component)
    look = {"name": contents.words.work(name), "colour": contents.colours[name], "rare": work.once}
    return look | {"lane": [one.name for one in components].index(main), "restores": restores}


def _top_of_scale(target: Floats, top_value: float) -> float:
    """The same for every line, so that a colour means one value throughout the report."""
    targets = target[np.isfinite(target)]
    return float(targets.max() if targets.size else top_value) or 1.0


def packed_runs(contents: Contents, runs: pd.DataFrame | None = None) -> JsonObject:
    """The plan's runs, or others in the same form."""
    instance, runs, size = contents.instance, contents.runs if runs is None else runs, contents.words.distance.km
    period = periods_of(instance, runs)
    return pack(
        {
            "line": (pd.Index(instance.line_rows).get_indexer(pd.Index(runs["line"])), 0),
            "work": (pd.Index(contents.works).get_indexer(pd.Index(runs["work"])), 0),
            "period": (period, 0),
            "first": (runs["first_lot"], 0),
            "lots": (runs["last_lot"] - runs["first_lot"] + 1, 0),
            "from": (runs["from_km"] / size, 3),
            "to": (runs["to_km"] / size, 3),
            **{key: (runs[key], digits) for key, digits in (("cost", 2), ("hours", 2), ("locked", 0)) if key in runs},
        }
    )


def packed_line(contents: Contents, line: Line, histories: Histories | None = None) -> JsonObject:
    """`histories` cover at least this line. Default: it is followed by itself."""
    instance, rows = contents.instance, contents.instance.line_rows[line.id]
    histories = histories or follow(contents.plan, rows)
    followed = slice(rows.start - histories.rows.start, rows.stop - histories.rows.start)
    own, size = slice(rows.start, rows.stop), contents.words.distance.km
    lots, (x, overlaps) = instance.lots.iloc[own], axis_of(instance, line)
    usual = set(EDITIONS[instance.settings.presets].ballastless_works)  # forbidden on all other track
    arrays: dict[str, tuple[ArrayLike, int]] = {
        "post": (lots["km"] / size, 6),
        "x": (x / size, 6),
        "radius": (lots["radius_m"], 1),
        "confidence": (lots[CONFIDENCE], 4),
        "timber": (lots["sleeper"] == "timber", 0),
        "jointed": (lots["joints"] == "jointed", 0),
        "restricted": (lots["forbidden_works"].map(lambda works: not usual.issuperset(works)), 0),
        "joined": (instance.joined[own], 0),
        "overdue": (histories.overdue[:, followed], 0),
        "risk": (risk_codes(histories.risk[:, followed]), 0),
    }
    for measure in histories.measures:
        for key in ("now", "target", "limit"):
            arrays[f"{measure.name}_{key}"] = (getattr(measure, key)[own], 3)
        for key in (measure.name + end for end in SUFFIXES if measure.name + end in histories.values):
            arrays[key] = (histories.values[key][:, followed], 0 if key.endswith("_fresh") else measure.decimals)
    marks = landmarks(instance, line)
    return pack(arrays) | {
        "overlaps": overlaps,
        "marks": [
            vars(mark) | {"left": mark.left / size, "right": mark.right / size, "label": label(contents.words, mark)}
            for mark in marks
        ],
        "stations": [{"name": name, "x": x / size} for name, x in stations(instance, line, marks)],
    }


def risk_codes(risk: Floats) -> Floats:
    """Risk to two significant digits, as a rising count: 1 is 0.0010, 2 is 0.0011, 91 is 0.010; 0 is less."""
    scaled = np.maximum(risk / _SMALLEST_RISK, 1)
    decade = np.floor(np.log10(scaled))
    return np.where(risk < _SMALLEST_RISK, 0.0, 90 * decade + np.rint(scaled / 10 ** (decade - 1)) - 9)
