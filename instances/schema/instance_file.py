"""The instance file, as frozen pydantic models."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from instances.files.json_types import JsonObject
from instances.files.size_limits import MAX_PERIODS_PER_YEAR, MAX_YEARS
from instances.schema.lot_values import Count, Kilometre, Lot, LotValues, Money, Section, Whole, inherited

FORMAT = 1
LONGITUDE_LATITUDE = "OGC:CRS84"

Region = Literal["japan", "europe", "us"]
DEFAULT_REGION: Region = "japan"  # the only one of edition 1
REGION_CURRENCIES: dict[Region, str] = {"japan": "JPY", "europe": "EUR", "us": "USD"}

Year = Annotated[Whole, Field(ge=0, le=9999)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Hours = Annotated[float, Field(ge=0, le=1e6)]
# Tags in angle brackets pick one branch of a union, so that a fault is reported once.
Yearly = Annotated[
    Annotated[Money | None, Tag("<one>")] | Annotated[list[Money | None], Field(min_length=1), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<one>"),
]
Lots = Annotated[
    Annotated[str, Field(min_length=1), Tag("<path>")] | Annotated[list[Lot], Tag("<list>")],
    Discriminator(lambda value: "<path>" if isinstance(value, str) else "<list>"),
]


class WorkEntry(Section):
    """Changes to a work of the built-in catalogue, or a work of your own (which needs `cost_per_100m` and `resets`)."""

    cost_per_100m: Money = inherited("Price of 100 m")
    setup_cost: Money = inherited("Price of starting a run")
    min_length_m: float = inherited("Shortest run, unless it covers its whole stretch", ge=0, le=1e6)
    resets: list[Name] = inherited(
        "Any of `geometry`, `ballast`, `gauge`, `roughness` and the lives. A built-in work can only gain lives"
    )
    setup_hours: Hours = inherited("Hours of starting a run")
    hours_per_100m: Hours = inherited("Hours of 100 m, times the lot's `effort`")
    whole_blocks: bool = inherited("The lots of a `block` take it all together or not at all")
    mobilisation_cost: Money = inherited("Price of a visit: paid once for each period and district with any run")


class GuardEntry(WorkEntry):
    """Changes to the derailment guard."""

    seismic_ratio: float = inherited("Share of `seismic_loss` left on a guarded lot", ge=0, le=1)


class WorkEntries(Section):
    """The works that are not structural improvements. Any other name is a further [WorkEntry](#workentry)."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, WorkEntry] = Field(init=False)

    tamping: WorkEntry = inherited("Resets geometry and wears the ballast")
    gauge_correction: WorkEntry = inherited("Resets gauge")
    grinding: WorkEntry = inherited("Resets roughness")
    ballast_renewal: WorkEntry = inherited("Resets geometry and the tamping count")
    derailment_guard: GuardEntry = inherited("Cuts `seismic_loss`; booked as an improvement")


class ImprovementEntry(WorkEntry):
    """Changes to an improvement, or a new one (which needs `cost_per_100m` and `growth_ratio`)."""

    growth_ratio: float = inherited("Growth of geometry afterwards, against before", ge=0, le=10)
    resets_ballast: bool = inherited("Sets the tamping count to 0")
    ends_ballast_work: bool = inherited("No tamping or renewal may follow")
    holds_gauge: bool = inherited("Ends gauge widening")
    renews_rail: bool = inherited("Sets roughness to 0")
    ends_lives: list[Name] = inherited("Lives that the lot no longer has afterwards")
    upkeep_cost_per_100m: Money = inherited("Price of each upkeep")
    upkeep_years: Annotated[Whole, Field(ge=1, le=1000)] | None = inherited("Years between; `null`: never")


class LifeEntry(Section):
    """Something that wears out with age or tonnage. Lots have it where they have its `life_years`."""

    value_per_100m: Money = inherited("What a whole life is worth; the share used at the end is charged")


class Machine(Section):
    """A machine or a gang, whose hours are limited."""

    works: list[Name] = Field(min_length=1, description="The works whose hours count")
    hours: Yearly = Field(description="A year; a number or a list, as budgets are")
    lines: Annotated[list[Name], Field(min_length=1)] | None = Field(default=None, description="Default: all")


class Budget(Section):
    """Limits on undiscounted cash. A list gives one a year and its last repeats; `null` is no limit."""

    total: Yearly = Field(default=None, description="Improvement and maintenance together, a year")
    improvement: Yearly = Field(default=None, description="Improvements, a year")
    maintenance: Yearly = Field(default=None, description="Maintenance and upkeep, a year")
    whole_horizon: Money | None = Field(default=None, description="All years together")
    carry_over: bool = Field(default=False, description="Unspent money may be spent in later years")


class Commitment(Section):
    """A work that must happen once, or must never happen, on each lot of a stretch in some years."""

    name: Name | None = Field(default=None, description="Used in messages")
    rule: Literal["must", "never"] = Field(default="must", description="Which of the two")
    work: Name = Field(description="A work or an improvement")
    line: Name = Field(description="The line's id")
    from_km: Kilometre | None = Field(default=None, description="Default: the line's lowest")
    to_km: Kilometre | None = Field(default=None, description="Default: the line's highest")
    year: Year | None = Field(default=None, description="One year, in place of the next two")
    from_year: Year | None = Field(default=None, description="Default: the horizon's first")
    to_year: Year | None = Field(default=None, description="Included. Default: the horizon's last")


class Demand(Section):
    """Journeys between two stations. Entries for the same two, in either direction, add up."""

    from_station: Name = Field(description="The end station of a line")
    to_station: Name = Field(description="Another")
    passengers_per_day: Count = Field(description="On an average day")


class Transition(Section):
    """A length of track along which the curvature changes."""

    from_km: Kilometre = Field(description="Its lower end")
    to_km: Kilometre = Field(description="Its upper end")


class Structure(Section):
    """A length of track that is not plain line."""

    kind: Literal["turnout", "crossing", "bridge", "ballastless", "tunnel", "platform", "other"] = Field(
        description="`crossing` is a level crossing; a bridge without ballast is `ballastless`"
    )
    name: str = Field(default="", description="The railway's own name for it")
    from_km: Kilometre = Field(description="Its lower end")
    to_km: Kilometre = Field(description="Its upper end")


class Shape(Section):
    """Where a line lies, for a map."""

    crs: Name = Field(default=LONGITUDE_LATITUDE, description="Such as `EPSG:6677`; the default is in degrees")
    paths: list[list[Annotated[list[float], Field(min_length=3, max_length=3)]]] = Field(
        description="Each unbroken piece, as points of km, east and north"
    )


class Line(Section):
    """One track: an ordered list of lots."""

    id: Name = Field(description="Unique in the instance")
    from_station: Name | None = Field(default=None, description="The station at one end, for routing `demand`")
    to_station: Name | None = Field(default=None, description="The station at the other end")
    start_km: Kilometre = Field(default=0.0, description="Where lots without `km` are counted from")
    defaults: LotValues = Field(default_factory=LotValues, description="Values for the line's lots")
    budget: Budget = Field(default_factory=Budget, description="Limits on this line alone")
    possession_cost_per_hour: Money = Field(default=0.0, description="Cash for each hour of each run")
    possession_hours: Yearly = Field(default=None, description="Hours of all works on the line, a year")
    district: Name | None = Field(default=None, description="Lines of one district share visits. Default: the id")
    lots: Lots | None = inherited("A list of lots, or a CSV or xlsx file relative to the instance")
    length_km: float | None = inherited("In place of `lots`: this much track, all at the defaults", gt=0, le=1e5)
    transitions: list[Transition] = Field(default_factory=list, description="From edition 2, each is a block")
    structures: list[Structure] = Field(default_factory=list, description="From edition 2, they set `structure`")
    shape: Shape | None = Field(default=None, description="For the map and GeoJSON; plans do not use it")


class InstanceFile(Section):
    """What is to be planned."""

    format: Literal[1] = Field(default=1, description="The file format's version")
    presets: Literal[1, 2] = Field(default=1, description="The edition of the presets and the catalogue")
    name: str = Field(default="", description="Shown in summaries and reports")
    region: Region = Field(default=DEFAULT_REGION, description="From edition 2: whose limits and prices are preset")
    currency: Name = Field(default="JPY", description="That of every amount. In `europe`: EUR; in `us`: USD")
    exchange_rate: Annotated[float, Field(ge=1e-12, le=1e6)] | None = Field(
        default=None, description="Units of `currency` for one of the region's money. It converts the presets alone"
    )
    start_year: Year = Field(
        default_factory=lambda: date.today().year + 1, description="The first year. Default: next year"
    )
    horizon_years: Whole = Field(default=50, ge=1, le=MAX_YEARS, description="Years planned")
    look_ahead_years: Whole = Field(
        default=0, ge=0, le=MAX_YEARS, description="Further years that are planned, but not listed. In edition 2: 10"
    )
    periods_per_year: Whole = Field(default=1, ge=1, le=MAX_PERIODS_PER_YEAR, description="Chances to work in a year")
    discount_rate: float = Field(default=0.04, ge=0, le=0.5, description="A year: 0.04 is 4%")
    lot_length_m: float = Field(default=25.0, ge=1, le=10_000, description="Length of every lot")
    one_work_per_period: bool = Field(default=False, description="A lot takes one work of any kind")
    allow_overdue: bool = Field(default=True, description="If false, nothing may ever be overdue")
    curve_blocks: bool = Field(default=False, description="From edition 2: each whole curve is a block")
    budget: Budget = Field(default_factory=Budget, description="Limits on all lines together")
    capacity_km: dict[str, Yearly] = Field(default_factory=dict, description="Km a year, by work")
    machines: dict[Name, Machine] = Field(default_factory=dict, description="Limits on hours, by machine")
    lives: dict[Name, LifeEntry] = Field(default_factory=dict, description="Service lives, by name")
    works: WorkEntries = Field(default_factory=WorkEntries, description="Changes and additions to the works")
    improvements: dict[Name, ImprovementEntry] = Field(
        default_factory=dict, description="Changes and additions to the improvements"
    )
    commitments: list[Commitment] = Field(default_factory=list, description="Work already decided")
    demand: list[Demand] = Field(default_factory=list, description="Journeys; sets `affected_passengers`")
    defaults: LotValues = Field(default_factory=LotValues, description="Values for all lots")
    lines: list[Line] = Field(min_length=1, description="The tracks")

    @model_validator(mode="after")
    def _regional_currency(self) -> Self:
        if "currency" not in self.model_fields_set:
            vars(self)["currency"] = REGION_CURRENCIES[self.region]  # so it still counts as not given
        return self

    @property
    def planned_years(self) -> int:
        """The horizon and the look-ahead. Prices, limits and commitments treat them alike."""
        return self.horizon_years + self.look_ahead_years


def json_schema(model: type[Section] = InstanceFile) -> JsonObject:
    """A file's JSON Schema, for editors and for the reference pages."""
    schema = model.model_json_schema(by_alias=True)
    for section in (schema, *schema.get("$defs", {}).values()):
        section.get("properties", {}).pop("x_", None)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
