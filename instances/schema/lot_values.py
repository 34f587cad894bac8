"""Every value that a lot can have, with its range and meaning."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model, model_validator

from instances.files.json_types import Json, JsonObject
from instances.files.size_limits import MAX_MONEY
from models.track import COMPONENTS
from models.track.component import Value

USER_PREFIX = "x_"
PLAIN = "plain"
YEAR_BUILT = "year_built"
MOST_FACTOR = 1000
EARLIEST_YEAR, LATEST_YEAR = 1800, 2200


def _whole(value: Json) -> Json:
    """Spreadsheets and data frames write 3 as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_whole)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Kilometre = Annotated[float, Field(ge=-1e5, le=1e5)]
Millimetres = Annotated[float, Field(ge=0, le=1000)]
Count = Annotated[float, Field(ge=0, le=1e9)]
Factor = Annotated[float, Field(ge=0, le=MOST_FACTOR)]
YearLaid = Annotated[Whole, Field(ge=EARLIEST_YEAR, le=LATEST_YEAR)]


class Section(BaseModel):
    """A frozen part of a file. It takes no unknown keys, except the user's own `x_` ones."""

    model_config = ConfigDict(
        frozen=True,
        strict=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra={"patternProperties": {f"^{USER_PREFIX}": {}}},
    )

    # The `x_` keys, gathered by the validator below.
    x_: JsonObject = Field(default_factory=dict, exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _gather_user_keys(cls, data: Json) -> Json:
        if not isinstance(data, dict):
            return data
        own = {key: value for key, value in data.items() if str(key).startswith(USER_PREFIX)}
        return {key: value for key, value in data.items() if key not in own} | {"x_": own}

    def given(self) -> JsonObject:
        """The keys that the file gave, under the file's names, the user's own included."""
        fields = type(self).model_fields
        keys = [key for key in fields if key in self.model_fields_set and key != "x_"]
        known = {fields[key].alias or key: getattr(self, key) for key in keys}
        return {key: _as_given(value) for key, value in (known | (self.model_extra or {})).items()} | self.x_


def _as_given(value: Json) -> Json:
    if isinstance(value, Section):
        return value.given()
    if isinstance(value, dict):
        return {key: _as_given(item) for key, item in value.items()}
    return [_as_given(item) for item in value] if isinstance(value, list) else value


def inherited(description: str, **constraints: Any) -> Any:
    """A field that takes its value from elsewhere when it is left out."""
    return Field(default_factory=lambda: None, description=description, **constraints)


def _field(value: Value) -> tuple[object, object]:
    bounds = Field(gt=value.low, le=value.high) if value.above_low else Field(ge=value.low, le=value.high)
    number: Any = Annotated[Whole if value.whole else float, bounds]
    return number | None if value.nullable else number, inherited(value.description)


class _Track(Section):
    line_class: Literal["low", "mid", "high"] = inherited("The preset for values not given", alias="class")

    tonnage_mgt: float = inherited("Traffic, million gross tonnes a year; sets growth", ge=0, le=1000)
    speed_kmh: float = inherited("Line speed; sets targets, limits, cant and losses", gt=0, le=600)
    passengers: Count = inherited("People on one train; sets `derailment_loss`")
    affected_passengers: Count = inherited("People delayed by a stoppage; sets both losses")
    rail_kg: float = inherited("Rail weight per metre; sets gauge widening", ge=10, le=100)
    joints: Literal["jointed", "welded"] = inherited("Rail joints; sets growth and improvements")
    sleeper: Literal["timber", "concrete"] = inherited("Gauge widens on timber only")
    radius_m: float = inherited("Curve radius, without sign; 0 is straight", ge=0, le=1e7)
    cant_mm: Millimetres = inherited("Cant")


_VALUES = [value for component in COMPONENTS for value in component.values]
if TYPE_CHECKING:
    _Condition = _Track
else:
    _Condition = create_model("_Condition", __base__=_Track, **{value.key: _field(value) for value in _VALUES})


class LotValues(_Condition):
    """A lot's values. Each comes from the lot, its line's defaults, the instance's, or the preset."""

    wheel_load_ratio: float = inherited("Static load ratio of the outer wheel, near 1", gt=0, le=10)
    spring_kn_per_mm: float = inherited("Vertical stiffness of the axle spring", ge=0, le=100)

    disruption_loss: Money = inherited("Loss from one stoppage")
    derailment_loss: Money = inherited("Loss from one derailment")
    overdue_cost: Money = inherited("Price of a year of speed restriction on the lot")
    overdue_slope: float = inherited("How fast that price rises past the target", ge=0, le=1000)

    cost_factor: float = inherited("Scales the lot's prices, but not set-ups", ge=0, le=1000)
    allowed_improvements: list[str] = inherited("Improvements that the lot may take")
    forbidden_works: list[str] = inherited("Works that the lot never takes")

    block: Annotated[str, Field(max_length=200)] | None = inherited(
        "Neighbours with the same text take a work that has `whole_blocks` together; `null`: none"
    )
    effort: dict[str, Factor] = inherited("By work: a factor on its price and its hours by length. Default: 1")
    life_years: dict[str, Annotated[float, Field(ge=0.01, le=1e4)] | None] = inherited(
        "By life: how long it lasts here; `null`: the lot has no such life"
    )
    life_used: dict[str, Factor] = inherited("By life: the share that is used now. Past 1 it is overdue. Default: 0")

    structure: Literal["plain", "turnout", "crossing", "bridge", "ballastless", "tunnel", "platform"] = inherited(
        "Sets effort, forbidden works and blocks, from edition 2. Default: by the line's `structures`"
    )
    year_laid: YearLaid = inherited("When the track was laid; sets `life_used`, from edition 2")
    year_renewed: dict[str, YearLaid] = inherited("By life: when it was last renewed. The later of the two counts")
    year_built: dict[str, YearLaid] = inherited(
        "By improvement or guard: when it was built here. Its rules and its upkeep then apply"
    )


class Lot(LotValues):
    """One lot of a line. It takes every key of LotValues too."""

    km: Kilometre = inherited("The lot's lower end; give it for every lot of a line, or for none")


# The values that are maps, and what a missing entry stands for. Tables have a column for each entry: effort.tamping.
MAP_KEYS = {"effort": 1.0, "life_years": math.inf, "life_used": 0.0, "year_renewed": math.nan, YEAR_BUILT: math.nan}
_NAMES = [name for name in Lot.model_fields if name not in ("x_", "seismic_loss", *MAP_KEYS)]
_NAMES.insert(_NAMES.index("overdue_cost"), "seismic_loss")  # where the released tables of lots have it
LOT_FIELDS = {Lot.model_fields[name].alias or name: Lot.model_fields[name] for name in _NAMES}
LIST_KEYS = ("allowed_improvements", "forbidden_works")
WORD_KEYS = ("class", "joints", "sleeper", "structure")
TEXT_KEYS = ("block",)  # the user's own words; none is the empty text
NUMBER_KEYS = tuple(key for key in LOT_FIELDS if key not in LIST_KEYS + WORD_KEYS + TEXT_KEYS)
WHOLE_KEYS = tuple(value.key for value in _VALUES if value.whole)
NO_EFFECT = {value.key: value.no_effect for value in _VALUES if value.no_effect is not None}


def map_of(column: str) -> str | None:
    """The map of which a column is an entry: `effort` for effort.tamping."""
    key, dot, _ = column.partition(".")
    return key if dot and key in MAP_KEYS else None


def is_number(column: str) -> bool:
    return column in NUMBER_KEYS or map_of(column) is not None


def is_year(column: str) -> bool:
    return column == "year_laid" or map_of(column) == "year_renewed"


def feeds_presets_only(column: str) -> bool:
    """Whether a plan depends on it only through what is derived from it."""
    return column == "structure" or is_year(column) or map_of(column) == YEAR_BUILT


def as_columns(values: JsonObject) -> JsonObject:
    """A lot's values, with a key for each entry of its maps. So a map is inherited entry by entry."""
    columns: JsonObject = {}
    for key, value in values.items():
        is_map = key in MAP_KEYS and isinstance(value, dict)
        columns |= {f"{key}.{name}": entry for name, entry in value.items()} if is_map else {key: value}
    return columns


def as_maps(columns: JsonObject) -> JsonObject:
    """The reverse of `as_columns`."""
    values: JsonObject = {}
    for column, value in columns.items():
        if key := map_of(column):
            values.setdefault(key, {})[column.partition(".")[2]] = value
        else:
            values[column] = value
    return values
