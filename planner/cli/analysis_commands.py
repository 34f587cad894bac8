"""The analyses of track and pavements: `cycle`, `gauge`, `risk`, `lcc` and `yard`."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

import planner
from instances.faults import refusal
from planner.arguments import INSTANCE, TABLE
from planner.cli import analysis_tables as tables
from planner.cli import options
from planner.cli.delivery import analyse, check_outputs, command, finish, open_instance
from planner.cli.listing import CommandsByJob
from planner.cli.options import flag, numbers, output_flag, pairs

app = typer.Typer()
gauge = typer.Typer(cls=CommandsByJob, help="Gauge widening on timber sleepers.", no_args_is_help=True)
app.add_typer(gauge, name="gauge")
LotValues = Annotated[
    list[str] | None, flag("KEY=VALUE", "A lot value, as in an instance file. Repeat it for more.", "--set")
]


@command(app, options.Plot)
def cycle(
    setup_cost: Annotated[float | None, flag("C1", "Price of starting one work.")] = None,
    effort: Annotated[float | None, flag("ALPHA", "Price of removing a point of P, times the P left.")] = None,
    limit: Annotated[float | None, flag("P1", "The P, in percent, at which track is maintained.")] = None,
    growth: Annotated[float | None, flag("R", "Rise of P a year.")] = None,
    patrol_cost: Annotated[float, flag("C2", "Price of a day's patrol.")] = 0.0,
    series: Annotated[Path | None, flag("FILE", "Dated P values or measurements, for the growth.")] = None,
    records: Annotated[Path | None, flag("FILE", "Works with cost, p_before and p_after, for the effort.")] = None,
    sections: Annotated[Path | None, flag("FILE", "Any of the five numbers, a row a section.")] = None,
    noise: Annotated[float | None, flag("POINTS", "A larger fall in P is taken for work.")] = None,
    output: Annotated[Path | None, output_flag("Write the sections as CSV.")] = None,
) -> None:
    """The cheapest target after maintenance, and its cycle."""
    analyse(planner.optimal_cycle, tables.print_cycle)


@command(gauge, options.Plot)
def exceedance(
    now_mm: Annotated[float, flag("MM", "Gauge widening now.", "--now")],
    radius_m: Annotated[float | None, flag("M", "Curve radius; 0 is straight.", "--radius")] = None,
    rail_kg: Annotated[float, flag("KG", "Rail weight a metre.", "--rail")] = 50.0,
    limit_mm: Annotated[float, flag("MM", "The widening not to be passed.", "--limit")] = 40.0,
    years: Annotated[float, flag("K", "How far to look ahead.")] = 1.0,
    probability: Annotated[float, flag("SHARE", "Give the years until this probability.")] = 0.05,
    shape: Annotated[float | None, flag("A", "Your own gamma shape of a year's widening.")] = None,
    scale_mm: Annotated[float | None, flag("MM", "Your own gamma scale.", "--scale")] = None,
) -> None:
    """The probability of passing a limit, and the years until it is reached."""
    analyse(planner.gauge_exceedance, tables.print_exceedance)


@command(gauge, options.Plot)
def fit(
    values: Annotated[Path, typer.Argument(metavar="VALUES", help="Peak gauge by lot and year, in CSV or xlsx.")],
    radii: Annotated[str | None, flag("M,M", "Pool lots under the nearest of these radii.")] = None,
    instance: Annotated[Path | None, flag("FILE", "An instance whose lots are to take the parameters.")] = None,
    output: Annotated[
        Path | None, output_flag("Write the parameters as CSV or, with --instance, the new instance.")
    ] = None,
) -> None:
    """Fit thirteen distributions to your own yearly widening, by radius and rail."""
    if instance and not output:
        raise refusal("--instance", "needs a file to write", "Add -o NEW.json")
    old = open_instance(instance) if instance else None
    check_outputs([values, *(old.files if old else ())], (output, INSTANCE if old else TABLE))
    result = planner.fit_gauge(values, radii_m=numbers("radii", radii))
    write = (lambda path: planner.save_instance(result.apply(old), path)) if old else result.to_csv
    finish(result, tables.print_gauge_fit, {output: write})


@command(app, options.Plot)
def risk(
    line_class: Annotated[str, flag("CLASS", "The lot's preset: low, mid or high.", "--class")] = "mid",
    values: LotValues = None,
    years: Annotated[float, flag("K", "How long the lot is left.")] = 1.0,
    flange_climb: Annotated[str, flag("METHOD", "margin (eq. 1) or fit (eq. 2).")] = "margin",
    accident: Annotated[str | None, flag("KIND", "What follows a derailment: fall, structure or train.")] = None,
    long_seats: Annotated[bool, typer.Option("--long-seats", help="The cars have seats along their sides.")] = False,
    casualty_coefficients: Annotated[
        str | None, flag("A,B,C", "Casualty rate = A x km/h + B x long seats + C.")
    ] = None,
    death_rate: Annotated[float | None, flag("SHARE", "Deaths among the casualties.")] = None,
    repair_cost: Annotated[float | None, flag("YEN", "Repairs after the accident.")] = None,
    closure_minutes: Annotated[float | None, flag("N", "Closure after the accident.")] = None,
    time_value: Annotated[float | None, flag("YEN", "Worth of a passenger's minute.")] = None,
    disruption_minutes: Annotated[float | None, flag("N", "Mean length of a disruption.")] = None,
    incidents: Annotated[Path | None, flag("FILE", "Fit that length to a table with a column 'minutes'.")] = None,
    output: Annotated[Path | None, output_flag("Write the curves as CSV.")] = None,
) -> None:
    """One lot's risk of disruption and derailment, against its irregularity."""
    coefficients = numbers("casualty coefficients", casualty_coefficients)
    analyse(planner.lot_risk, tables.print_risk, values=pairs("--set", values), casualty_coefficients=coefficients)


@command(app, options.Plot)
def lcc(
    instance_path: Annotated[
        Path | None, typer.Argument(metavar="INSTANCE", help="Your own track, in place of a class.")
    ] = None,
    line_class: Annotated[str | None, flag("CLASS", "low, mid (the default) or high.", "--class")] = None,
    paper: Annotated[bool, typer.Option("--paper", help="Use the inputs fitted to the paper's results.")] = False,
    line: Annotated[str | None, flag("ID", "One line of the instance.")] = None,
    from_km: Annotated[float | None, flag("KM", "Where the stretch starts.")] = None,
    to_km: Annotated[float | None, flag("KM", "Where it ends.")] = None,
    values: LotValues = None,
    years: Annotated[int | None, flag("N", "The horizon. Default: the instance's, or 50.")] = None,
    periods_per_year: Annotated[
        int | None, flag("N", "Chances to work in a year. Default: the instance's, or 4.")
    ] = None,
    discount_rate: Annotated[float, flag("SHARE", "A year: 0.04 is 4%.")] = 0.0,
    shift: Annotated[float, flag("SHARE", "Also age plain track this much slower, and improved faster.")] = 0.1,
    output: Annotated[Path | None, output_flag("Write the cumulative costs as CSV.")] = None,
) -> None:
    """Rank plain track and each improvement by life-cycle cost, with the payback year."""
    analyse(planner.life_cycle_cost, tables.print_lcc, values=pairs("--set", values))


@command(app, options.Plot)
def yard(
    platforms: Annotated[
        Path | None, typer.Argument(metavar="PLATFORMS", help="A row for each platform or survey, in CSV or xlsx.")
    ] = None,
    reference: Annotated[str | None, flag("NAME", "The platform that is taken to have just failed.")] = None,
    coefficients: Annotated[str | None, flag("K,A,B,C,D", "Your own constant and powers of eq. (2).")] = None,
    fit: Annotated[bool, typer.Option("--fit", help="Fit them to the table's cumulative_passes.")] = False,
    probability: Annotated[float, flag("SHARE", "Give the year in which each platform passes this.")] = 0.5,
    asphalt_cm: Annotated[float | None, flag("CM", "Asphalt thickness, where the table gives none.")] = None,
    wheels: Annotated[str | None, flag("KN,KN", "Wheel loads of heavier machines. Default: 200,400.")] = None,
    pressure_mpa: Annotated[float | None, flag("MPA", "Contact pressure of a tyre.", "--pressure")] = None,
    trials: options.Trials = 100_000,
    seed: options.Seed = 0,
    example: Annotated[bool, typer.Option("--example", help="Write the paper's two tables here, and stop.")] = False,
    force: options.Force = False,
    output: Annotated[Path | None, output_flag("Write the platforms as CSV.")] = None,
) -> None:
    """The failure probability and repair order of container-yard pavements."""
    if example and platforms is None:
        _write_examples(force)
    if example or platforms is None or reference is None:
        raise refusal("yard", "needs a table and a reference", "Give PLATFORMS and --reference, or --example alone")
    lists = {"coefficients": numbers("coefficients", coefficients), "wheels_kn": numbers("wheels", wheels)}
    analyse(planner.yard_reliability, tables.print_yard, **lists)


def _write_examples(force: bool) -> NoReturn:
    from instances.files.access import saved_as, write_text
    from planner.analyses.yard_data import CREDIT, EXAMPLES, example_text

    check_outputs([], *((Path(name), TABLE) for name in EXAMPLES), overwrite=force)
    for name in EXAMPLES:
        write_text(name, example_text(name))
    files = [str(saved_as(name)) for name in EXAMPLES]
    text = f'Wrote {" and ".join(files)}, from {CREDIT}.\nNext: planner yard {files[0]} --reference "Hiroshima (A)"'
    finish({"files": files, "source": CREDIT}, text)
