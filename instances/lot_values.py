"""Every value that a lot can have, with its range and meaning."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from instances.ceilings import MAX_BALLAST_LIFE, MAX_MONEY

USER_PREFIX = "x_"


def _whole(value: Any) -> Any:
    """Spreadsheets and data frames write 3 as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_whole)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Kilometre = Annotated[float, Field(ge=-1e5, le=1e5)]
Millimetres = Annotated[float, Field(ge=0, le=1000)]
Threshold = Annotated[float, Field(ge=0.001, le=1000)] | None
Widening = Annotated[float, Field(ge=-100, le=1000)]
Count = Annotated[float, Field(ge=0, le=1e9)]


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
    x_: dict[str, Any] = Field(default_factory=dict, exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _gather_user_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        own = {key: value for key, value in data.items() if str(key).startswith(USER_PREFIX)}
        return {key: value for key, value in data.items() if key not in own} | {"x_": own}

    def given(self) -> dict[str, Any]:
        """The keys that the file gave, under the file's names, the user's own included."""
        fields = type(self).model_fields
        keys = [key for key in fields if key in self.model_fields_set and key != "x_"]
        return {fields[key].alias or key: _as_given(getattr(self, key)) for key in keys} | self.x_


def _as_given(value: Any) -> Any:
    if isinstance(value, Section):
        return value.given()
    if isinstance(value, dict):
        return {key: _as_given(item) for key, item in value.items()}
    return [_as_given(item) for item in value] if isinstance(value, list) else value


def inherited(description: str, **constraints: Any) -> Any:
    """A field that takes its value from elsewhere when it is left out."""
    return Field(default_factory=lambda: None, description=description, **constraints)


class LotValues(Section):
    """A lot's values. Each comes from the lot, its line's defaults, the instance's, or the preset."""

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

    level_mm: Millimetres = inherited("Peak longitudinal level now")
    alignment_mm: Millimetres = inherited("Peak alignment now")
    twist_mm: Millimetres = inherited("Peak twist now")
    level_growth_mm: Millimetres = inherited("Mean growth of level a year")
    alignment_growth_mm: Millimetres = inherited("Mean growth of alignment a year")
    twist_growth_mm: Millimetres = inherited("Mean growth of twist a year")
    growth_cv: float = inherited("Coefficient of variation of the lognormal growth", ge=0, le=10)
    level_new_mm: Millimetres = inherited("Level after tamping new ballast")
    alignment_new_mm: Millimetres = inherited("Alignment after tamping new ballast")
    twist_new_mm: Millimetres = inherited("Twist after tamping new ballast")
    level_target_mm: Threshold = inherited("Level above which the lot is overdue; `null`: none")
    alignment_target_mm: Threshold = inherited("Alignment above which it is overdue; `null`: none")
    twist_target_mm: Threshold = inherited("Twist above which it is overdue; `null`: none")
    level_limit_mm: Threshold = inherited("Level at which trains stop; `null`: none")
    alignment_limit_mm: Threshold = inherited("Alignment at which trains stop; `null`: none")
    twist_limit_mm: Threshold = inherited("Twist at which trains stop; `null`: none")

    tampings: Whole = inherited("Tampings since the last renewal", ge=0, le=10_000)
    ballast_life: Whole = inherited("Tampings that ballast can take", ge=1, le=MAX_BALLAST_LIFE)
    worn_factor: float = inherited("How many times worse tamping leaves worn-out ballast", gt=0, le=100)

    gauge_mm: Widening = inherited("Peak gauge widening now")
    gauge_new_mm: Widening = inherited("Widening after a correction")
    gauge_shape: float = inherited("Gamma shape of a year's widening", ge=0, le=1e4)
    gauge_scale_mm: Millimetres = inherited("Gamma scale of the widening")
    gauge_target_mm: Threshold = inherited("Widening above which it is overdue; `null`: none")
    gauge_limit_mm: Threshold = inherited("Widening at which trains stop; `null`: none")
    gauge_derail_mm: Threshold = inherited("Widening at which a wheel drops in; `null`: none")
    sharp_curve_m: float = inherited("Largest radius on which a wheel can drop in", ge=0, le=1e7)

    roughness: float = inherited("Rail roughness now: 0 when ground, 1 at its limit", ge=0, le=1000)
    roughness_growth: float = inherited("Growth of roughness a year", ge=0, le=1000)

    wheel_load_ratio: float = inherited("Static load ratio of the outer wheel, near 1", gt=0, le=10)
    spring_kn_per_mm: float = inherited("Vertical stiffness of the axle spring", ge=0, le=100)

    disruption_loss: Money = inherited("Loss from one stoppage")
    derailment_loss: Money = inherited("Loss from one derailment")
    seismic_loss: Money = inherited("Expected loss a year from derailment in earthquakes")
    overdue_cost: Money = inherited("Price of a year of speed restriction on the lot")
    overdue_slope: float = inherited("How fast that price rises past the target", ge=0, le=1000)

    cost_factor: float = inherited("Scales the lot's prices, but not set-ups", ge=0, le=1000)
    allowed_improvements: list[str] = inherited("Improvements that the lot may take")
    forbidden_works: list[str] = inherited("Works that the lot never takes")


class Lot(LotValues):
    """One lot of a line. It takes every key of LotValues too."""

    km: Kilometre = inherited("The lot's lower end; give it for every lot of a line, or for none")


LOT_FIELDS = {field.alias or name: field for name, field in Lot.model_fields.items() if name != "x_"}
LIST_KEYS = ("allowed_improvements", "forbidden_works")
WORD_KEYS = ("class", "joints", "sleeper")
NUMBER_KEYS = tuple(key for key in LOT_FIELDS if key not in LIST_KEYS + WORD_KEYS)
WHOLE_KEYS = ("tampings", "ballast_life")
