"""The years that are shown. An instance is planned beyond its horizon, so that work does not die away at the end."""

from dataclasses import replace

import pandas as pd

from instances.resolving.instance import Instance
from instances.resolving.limits import WHOLE_HORIZON_KEY


def in_horizon(instance: Instance, table: pd.DataFrame) -> pd.DataFrame:
    """The rows whose `year` is not in the look-ahead."""
    return table[~table["year"].isin(look_ahead(instance))]


def look_ahead(instance: Instance) -> range:
    return instance.years[len(instance.horizon) :]


def span_text(years: range) -> str:
    return f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])


def ending_in(instance: Instance, last_year: int) -> Instance:
    """Without the later years, and the limits and the committed works that fall due in them.

    A budget for all years still holds for those that remain.
    """
    years = last_year - instance.years[0] + 1
    periods, shown = years * instance.settings.periods_per_year, min(years, len(instance.horizon))
    return replace(
        instance,
        settings=instance.settings.model_copy(update={"horizon_years": shown, "look_ahead_years": years - shown}),
        limits=[
            replace(limit, last_year=min(limit.last_year, last_year))
            for limit in instance.limits
            if limit.last_year <= last_year or limit.key == WHOLE_HORIZON_KEY
        ],
        commitments=[one for one in instance.commitments if not one.must or one.periods.stop <= periods],
    )
