"""What one more unit of a limit is worth."""

import pandas as pd

from instances.resolving.instance import Instance
from instances.resolving.limits import WHOLE_HORIZON_KEY
from models.arrays import Floats

PRICE_COLUMNS = ["limit", "line", "year", "saving"]


def price_table(instance: Instance, limit_prices: Floats | None) -> pd.DataFrame:
    """What one more unit in each year would save. With carry-over, it also eases every later year's limit."""
    savings: dict[tuple[str, str | None, int | None], float] = {}
    if limit_prices is not None:
        for limit, price in zip(instance.limits, limit_prices.tolist(), strict=True):
            whole = limit.key == WHOLE_HORIZON_KEY
            for year in [None] if whole else range(limit.first_year, limit.last_year + 1):
                savings[limit.key, limit.line, year] = savings.get((limit.key, limit.line, year), 0.0) + price
    return as_prices([(*key, saving) for key, saving in savings.items()])


def as_prices(rows: list[tuple[str, str | None, int | None, float]] | None = None) -> pd.DataFrame:
    table = pd.DataFrame(rows or [], columns=PRICE_COLUMNS)
    return table.astype({"limit": "str", "line": "str", "year": "Int64", "saving": float})
