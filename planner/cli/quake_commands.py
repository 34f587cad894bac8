"""`planner quake pga`, `fragility`, `line` and `loss`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import planner
from planner.arguments import INSTANCE, TABLE
from planner.cli import analysis_tables as tables
from planner.cli import options
from planner.cli.delivery import analyse, call, check_outputs, command, finish, open_instance
from planner.cli.listing import CommandsByJob
from planner.cli.options import flag, numbers, output_flag, pairs

app = typer.Typer()
quake = typer.Typer(cls=CommandsByJob, help="Derailment in earthquakes.", no_args_is_help=True)
app.add_typer(quake, name="quake")
FaultType = Annotated[str, flag("KIND", "crustal, interface or intraslab.")]
Limits = Annotated[Path | None, flag("FILE", "Your own derailment limits, in place of the assumed ones.")]
Exponent = Annotated[float | None, flag("E", "The outer exponent of eq. (8). Default: 1 / 0.7.")]
Rotation = Annotated[bool, typer.Option(help="Lower bridges' limits for angular rotation.")]
Sections = Annotated[Path | None, flag("FILE", "from_km, to_km, structure and ground.")]
Structures = Annotated[str | None, flag("SHARES", "Outside the sections: bridge=0.6,embankment=0.1,tunnel=0.3.")]
Grounds = Annotated[str | None, flag("SHARES", "Where no ground is given: G2=0.7,G5=0.3.")]
Cars = Annotated[int | None, flag("N", "Cars in a train.")]
CarLength = Annotated[float | None, flag("M", "Length of a car.", "--car-length")]


@command(quake, options.Plot)
def pga(
    magnitude: Annotated[float, flag("MW", "Moment magnitude.")],
    depth_km: Annotated[float, flag("KM", "Depth of the focus.", "--depth")],
    distance_km: Annotated[float, flag("KM", "Shortest distance from the fault.", "--distance")],
    fault: FaultType = "crustal",
) -> None:
    """The peak ground acceleration at a distance from an earthquake."""
    analyse(planner.peak_acceleration, tables.print_pga)


@command(quake, options.Plot)
def fragility(
    spectrum: Annotated[str, flag("I|II", "I: a great earthquake at sea. II: an inland one.")] = "I",
    speed_kmh: Annotated[float | None, flag("KMH", "Include angular rotation, at this speed.", "--speed")] = None,
    limits: Limits = None,
    exponent: Exponent = None,
    write_limits: Annotated[Path | None, flag("FILE", "Write the limits in use as CSV, to edit.")] = None,
    output: Annotated[Path | None, output_flag("Write the curves as CSV.")] = None,
) -> None:
    """The probability of derailment against acceleration, by structure and ground."""
    from instances.tables.table import write_csv

    check_outputs([limits], (output, TABLE), (write_limits, TABLE))
    result = call(planner.fragility_curves)
    finish(
        result, tables.print_fragility, {output: result.to_csv, write_limits: partial(write_csv, frame=result.limits)}
    )


@command(quake, options.Plot)
def line(
    length_km: Annotated[float | None, flag("KM", "The line runs from 0 to here.", "--length")] = None,
    stations: Annotated[str | None, flag("KM,KM", "Where trains stop. Default: evenly spaced.")] = None,
    sections: Sections = None,
    structures: Structures = None,
    grounds: Grounds = None,
    speed_kmh: Annotated[float | None, flag("KMH", "Top speed.", "--speed")] = None,
    headway_minutes: Annotated[
        float | None, flag("MINUTES", "Mean time between trains on one track.", "--headway")
    ] = None,
    dwell_seconds: Annotated[float | None, flag("SECONDS", "Time at a station.", "--dwell")] = None,
    cars: Cars = None,
    car_length_m: CarLength = None,
    tracks: Annotated[int, flag("N", "Tracks with this service: 2 for both directions.")] = 1,
    magnitude: Annotated[float | None, flag("MW", "With --depth and --distance: a scenario.")] = None,
    depth_km: Annotated[float | None, flag("KM", "Depth of the focus.", "--depth")] = None,
    distance_km: Annotated[
        float | None, flag("KM", "Shortest distance from the fault to the line.", "--distance")
    ] = None,
    fault: FaultType = "crustal",
    nearest_km: Annotated[float | None, flag("KM", "The line's point nearest the fault. Default: its middle.")] = None,
    peaks: Annotated[str | None, flag("GAL,GAL", "Sweep the line's largest PGA over these.", "--pga")] = None,
    uniform: Annotated[bool, typer.Option("--uniform", help="Shake the whole line alike.")] = False,
    spectrum: Annotated[str | None, flag("I|II", "Default: by the magnitude, and I without one.")] = None,
    limits: Limits = None,
    rotation: Rotation = True,
    exponent: Exponent = None,
    trials: options.Trials = 100_000,
    seed: options.Seed = 0,
    output: Annotated[Path | None, output_flag("Write the distribution as CSV.")] = None,
) -> None:
    """How many trains derail on a line, in a scenario or over a sweep of acceleration."""
    lists = {"stations_km": numbers("stations", stations), "pga_gal": numbers("pga", peaks)}
    analyse(planner.derailed_trains, tables.print_derailed, **lists, **_shares(structures, grounds))


@command(quake, options.Plot)
def loss(
    instance_path: options.InstancePath,
    scenarios: Annotated[Path, typer.Argument(metavar="SCENARIOS", help="Earthquakes with their yearly rates.")],
    sections: Sections = None,
    structures: Structures = None,
    grounds: Grounds = None,
    headway_minutes: Annotated[
        float | None, flag("MINUTES", "Night and day. Default: from each lot's tonnage.", "--headway")
    ] = None,
    cars: Cars = None,
    car_length_m: CarLength = None,
    limits: Limits = None,
    rotation: Rotation = True,
    exponent: Exponent = None,
    output: Annotated[Path | None, output_flag("Write the instance with seismic_loss.")] = None,
) -> None:
    """Each lot's expected seismic_loss a year, so that a plan can weigh derailment guards."""
    instance = open_instance(instance_path)
    check_outputs([scenarios, sections, limits, *instance.files], (output, INSTANCE))
    result = call(planner.seismic_loss, instance=instance, **_shares(structures, grounds))
    finish(result, tables.print_seismic_loss, {output: partial(planner.save_instance, result.instance)})


def _shares(structures: str | None, grounds: str | None) -> dict[str, object]:
    return {
        "structures": pairs("structures", structures.lower().split(",")) if structures else None,
        "grounds": pairs("grounds", grounds.upper().split(",")) if grounds else None,
    }
