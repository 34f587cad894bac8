"""LandXML 1.x alignments as a register: straights, curves, transitions, cant, design speed and the shape."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from instances.faults import refusal, shown
from instances.files.encodings import decode
from instances.files.size_limits import require_memory
from instances.importing.notes import Notes, counted, places
from instances.importing.ranges import LONGEST_LINE_KM, Ranges
from instances.importing.register.assets import CURVE_VALUES
from instances.importing.register.curves import ENDS
from instances.importing.register.shapes import Drawing
from instances.tables.units import FOOT_M, MILE_M, as_unit
from models.arrays import Floats

_FORMATS = "Give a LandXML alignment, GeoJSON, or a CSV or xlsx table; other XML is not read"
_SURVEY_FOOT_M = 1200 / 3937
_MEMORY_PER_BYTE = 30
_STEP_M = 25.0  # between the points of a drawn curve
_JUMP_M = 12.5  # a smaller station equation hardly moves a lot
_MOST = {key: CURVE_VALUES[key] for key in ("radius_m", "cant_mm")} | {"speed_kmh": 600}

Row = dict[str, Any]  # `start` and `end` in metres along the alignment, and the values between them


@dataclass(frozen=True)
class _File:
    place: str
    unit_m: float
    metric: bool
    crs: str

    def number(self, element: Element, key: str, default: float | None = None) -> float:
        try:
            value = float(element.get(key, "nan" if default is None else default))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e12 and not (key.startswith("radius") and math.isinf(value)):
            problem = f"{key} of {_tag(element)} {shown(element.get('name', ''))} is {shown(element.get(key))}"
            raise refusal(self.place, problem, f"Give {key} as a number")
        return value

    def metres(self, element: Element, key: str, default: float | None = None) -> float:
        return self.number(element, key, default) * self.unit_m

    def radius_m(self, element: Element, key: str) -> float:
        radius = abs(self.metres(element, key))
        return radius if radius <= _MOST["radius_m"] else 0.0


def read_landxml(path: Path, data: bytes, notes: Notes) -> list[Ranges]:
    """One table each for the geometry, the cant and the speed. Each alignment is a line."""
    root = _root(path, data)
    if _tag(root) != "LandXML" or not (alignments := root.findall("{*}Alignments/{*}Alignment")):
        raise refusal(path, "is XML, but holds no LandXML Alignment", _FORMATS)
    names = [alignment.get("name", "").strip()[:99] for alignment in alignments]
    if len(set(names)) < len(names) or ("" in names and len(names) > 1):
        raise refusal(path, "its alignments do not all have names of their own", "Give each a different name")
    tables: dict[str, list[Row]] = {"": [], ", cant": [], ", speed": []}
    for name, alignment in zip(names, alignments, strict=True):
        file = _File(f"{path}, alignment {shown(name)}", *_units(root, path), _crs(root))
        elements = list(_elements(alignment, file, notes))
        extent = elements[0]["start"], elements[-1]["end"]
        equations = _equations(alignment, file, extent, notes)
        found = (elements, _cant(alignment, file, extent, notes), _speeds(alignment, file, extent))
        for table, rows in zip(tables.values(), found, strict=True):
            table += [part | {"line": name} for row in rows for part in _by_chainage(row, equations)]
    return [_ranges(f"{path}{what}", rows) for what, rows in tables.items() if rows]


def _root(path: Path, data: bytes) -> Element:
    if len(data) > 1_000_000:
        require_memory(len(data) * _MEMORY_PER_BYTE, path, "reading it", "Export the alignments without the surfaces")
    try:
        return fromstring(decode(data, path).lstrip())
    except DefusedXmlException:
        raise refusal(path, "declares XML entities, which are never expanded", "Export it without them") from None
    except (ParseError, ValueError) as error:
        raise refusal(path, f"is not well-formed XML ({error})", "Export it again") from None


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _units(root: Element, path: Path) -> tuple[float, bool]:
    units = root.find("{*}Units/*")
    name = "" if units is None else units.get("linearUnit", "")
    unit = as_unit(name)
    if units is None or not (name == "USSurveyFoot" or (unit and unit.kind == "length")):
        raise refusal(path, f"its linearUnit is {shown(name or None)}", "Give it under Units, such as meter or foot")
    return unit.size if unit else _SURVEY_FOOT_M, _tag(units) == "Metric"


def _crs(root: Element) -> str:
    system = root.find("{*}CoordinateSystem")
    code = "" if system is None else system.get("epsgCode", "").strip()
    return f"EPSG:{code[:20]}" if code else "unknown"


def _elements(alignment: Element, file: _File, notes: Notes) -> Iterator[Row]:
    """Stations are summed from the lengths, because programs differ on whether `staStart` follows the equations."""
    elements = [element for element in alignment.findall("{*}CoordGeom/*") if _tag(element) != "Feature"]
    if not elements:
        raise refusal(file.place, "has no geometry", "Export it with its CoordGeom, or leave it out")
    start = first = file.metres(alignment, "staStart", 0)
    for element in elements:
        if (kind := _tag(element)) not in ("Line", "Curve", "Spiral"):
            raise refusal(file.place, f"has a {kind}, which gives no radius", "Export lines, curves and spirals")
        points = _points(element)
        if points is not None and kind != "Spiral" and "length" not in element.attrib:
            length = float(Drawing(file.crs, points).metres_along()[-1]) * file.unit_m
        else:
            length = abs(file.metres(element, "length"))
        if start + length - first > 1000 * LONGEST_LINE_KM:
            raise refusal(file.place, f"is longer than {LONGEST_LINE_KM:,} km", "Check its linearUnit")
        row: Row = {"start": start, "end": (start := start + length)}
        if kind == "Spiral":
            row["radius_m"], row["radius_end_m"] = (file.radius_m(element, end) for end in ("radiusStart", "radiusEnd"))
        else:
            row["radius_m"] = file.radius_m(element, "radius") if kind == "Curve" else 0.0
        steps = 1 if kind == "Line" else math.ceil(length / _STEP_M) + 1
        yield row | {"shape": None if points is None else _part(Drawing(file.crs, points), 0, 1, steps)}
    if abs((stated := file.metres(alignment, "length", 0)) - (start - first)) > 1 and stated:
        notes.warnings.append(
            f"{file.place}: its elements are {start - first:,.1f} m long, but it says {stated:,.1f} m"
        )


def _points(element: Element) -> Floats | None:
    """Many points along an element, east first. LandXML puts north first. None if it refers to points elsewhere."""
    try:
        given = {
            _tag(child): complex(*map(float, (child.text or "").split()[1::-1]))
            for child in element
            if child.text and _tag(child) in ("Start", "End", "Center", "PI")
        }
        start, end, share = given["Start"], given["End"], np.linspace(0, 1, 1001)
        if _tag(element) == "Curve":
            centre, sign = given["Center"], -1 if element.get("rot") == "cw" else 1
            angle = sign * (sign * np.angle((end - centre) / (start - centre)) % (2 * np.pi))
            path = centre + (start - centre) * np.exp(1j * angle * share)
        else:  # on a map, a parabola through the tangents' crossing stands well for a transition
            corner = given.get("PI", (start + end) / 2)
            path = (1 - share) ** 2 * start + 2 * share * (1 - share) * corner + share**2 * end
    except (KeyError, ValueError, ZeroDivisionError):
        return None
    return np.c_[path.real, path.imag] if (np.abs(path) < 1e12).all() else None


def _part(drawing: Drawing, first: float, last: float, steps: int) -> Drawing:
    """The drawing between two shares of its length, in even steps."""
    along = drawing.metres_along()
    wanted = np.linspace(first, last, steps + 1) * along[-1]
    return Drawing(drawing.crs, np.array([np.interp(wanted, along, axis) for axis in drawing.points.T]).T)


def _cant(alignment: Element, file: _File, extent: tuple[float, float], notes: Notes) -> list[Row]:
    """Cant changes evenly from one station to the next."""
    stations = alignment.findall("{*}Cant/{*}CantStation")
    points = sorted(
        ((file.metres(one, "station"), abs(file.number(one, "appliedCant"))) for one in stations),
        key=lambda point: point[0],
    )
    # The standard has millimetres or inches. Inframodel has metres.
    in_metres = file.metric and 0 < max((cant for _, cant in points), default=0) < 0.5
    if in_metres:
        notes.assumed.append(f"{file.place}: cant is in metres, as all of it is under 0.5")
    mm = 1000 if in_metres else 1 if file.metric else 1000 * FOOT_M / 12
    rows = [
        {"start": start, "end": end, "cant_mm": mm * first, "cant_end_mm": mm * last}
        for (start, first), (end, last) in pairwise(points)
    ]
    return [part for row in rows if (part := _between(row, *extent))]


def _speeds(alignment: Element, file: _File, extent: tuple[float, float]) -> list[Row]:
    """A design speed holds up to the next one."""
    stations = [one for one in alignment.findall("{*}Cant/*") if "speed" in one.attrib]
    points = sorted((file.metres(one, "station"), file.number(one, "speed")) for one in stations)
    kmh = 1 if file.metric else MILE_M / 1000
    rows = [
        {"start": start, "end": end, "speed_kmh": kmh * speed}
        for (start, speed), (end, _) in pairwise([*points, (extent[1], 0)])
        if speed > 0
    ]
    return [part for row in rows if (part := _between(row, *extent))]


def _equations(alignment: Element, file: _File, extent: tuple[float, float], notes: Notes) -> list[tuple[float, float]]:
    """From each internal station on, what is added to give the chainage."""
    found, offset = [(-math.inf, 0.0)], 0.0
    for equation in alignment.findall("{*}StaEquation"):
        if equation.get("staIncrement") == "decreasing":
            raise refusal(file.place, "its stations decrease after an equation", "Export it with rising stations")
        ahead, post = file.metres(equation, "staAhead"), equation.get("desc", "").strip()
        internal = "staInternal" in equation.attrib
        at = file.metres(equation, "staInternal") if internal else file.metres(equation, "staBack") - offset
        # Inframodel lists the kilometre posts as equations that change nothing, with the post's number as `desc`.
        offset = (1000 * int(post) if abs(ahead - at) < 1e-3 and post.isdecimal() and len(post) < 6 else ahead) - at
        found.append((at, offset))
    found.sort()
    jumps = [
        (at + before, after - before) for (_, before), (at, after) in pairwise(found) if extent[0] < at < extent[1]
    ]
    if back := [(km, -step) for km, step in jumps if step < -_JUMP_M]:
        notes.warnings.append(
            f"{file.place}: its chainage steps back at {counted(len(back), 'equation')} "
            f"({places(np.array(back)[:, 0] / 1000)}). {sum(step for _, step in back):,.0f} m of track share their "
            "km with other track, and get no lots of their own"
        )
    return found


def _by_chainage(row: Row, equations: list[tuple[float, float]]) -> Iterator[Row]:
    for (start, offset), (end, _) in pairwise([*equations, (math.inf, 0.0)]):
        if part := _between(row, start, end):
            yield part | {"from_km": (part["start"] + offset) / 1000, "to_km": (part["end"] + offset) / 1000}


def _between(row: Row, start: float, end: float) -> Row | None:
    """The part of a row between two stations, if it has one."""
    start, end = max(start, row["start"]), min(end, row["end"])
    if end - start < 1e-6:
        return None
    if (start, end) == (row["start"], row["end"]):
        return row
    shares = [(at - row["start"]) / (row["end"] - row["start"]) for at in (start, end)]
    part = row | {"start": start, "end": end}
    for key, end_key in ENDS.items():
        if end_key in row:
            turn = (lambda value: 1 / value if value > 1e-7 else 0.0) if key == "radius_m" else float
            first, last = turn(row[key]), turn(row[end_key])
            part[key], part[end_key] = (turn(first + share * (last - first)) for share in shares)
    if shape := row.get("shape"):
        part["shape"] = _part(shape, shares[0], shares[1], len(shape.points) - 1)
    return part


def _ranges(source: str, rows: list[Row]) -> Ranges:
    table = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1)).drop(columns=["start", "end"])
    for key, most in _MOST.items():
        if (largest := table.filter(items=[key, ENDS.get(key, key)]).max().max()) > most:
            raise refusal(source, f"{key} is {largest:,g}", f"Make it at most {most:,g}, and check its unit")
    return Ranges(source, table.astype({"line": object}).round({"from_km": 9, "to_km": 9}))
