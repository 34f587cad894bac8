"""What a policy knows of the track: its own forecast, corrected by a noisy reading at the end of each year.

Each measure of each lot has a scalar Kalman filter. Its growth rate is a running mean of the filtered yearly growth.
"""

import numpy as np
import pandas as pd

from instances.presets.irregularities import PEAK_PER_DEVIATION
from instances.resolving.instance import Instance
from instances.resolving.updating import with_lot_values
from models.arrays import Floats
from models.assumptions import KNOWN_GROWTH_YEARS, LEAST_RATE_SHARE
from models.track.component import MOST_VALUE, Levels
from models.track.geometry import DEVIATIONS, MEMORY, MOST_GROWTH_YEARS
from models.track.readings import READ_MEASURES, growth_key, rate_of, within_range


class Estimates:
    def __init__(self, noise_mm: float, random: np.random.Generator) -> None:
        self._noise_mm, self._random, self._years = noise_mm, random, 0
        self._variance: dict[str, Floats] = {}

    def corrected(self, forecast: Instance, truth: Levels) -> Instance:
        """`forecast` is the instance as the year ends, and `truth` is NaN where a measure is not read."""
        lots, values = forecast.arrays, {}
        errors = self._random.standard_normal((len(READ_MEASURES), len(forecast.lots)))
        self._years += 1
        for name, error in zip(READ_MEASURES, errors, strict=True):
            key, rate = growth_key(name), rate_of(lots, name)
            if not (rate.any() or lots[f"{name}_mm"].any()):
                continue
            noise = self._noise_mm / (PEAK_PER_DEVIATION if name in DEVIATIONS else 1)
            yearly = rate * lots[key] if name == "gauge" else (rate * lots["growth_cv"]) ** 2
            change = self._gain(name, yearly, noise**2) * (truth[name] + noise * error - lots[f"{name}_mm"])
            change_years = change / np.where(rate > 0, rate, np.inf)
            factor = np.maximum(1 + change_years / (KNOWN_GROWTH_YEARS + self._years), LEAST_RATE_SHARE)
            values[f"{name}_mm"] = within_range(name, lots[f"{name}_mm"] + change)
            values[key] = np.minimum(lots[key] * factor, MOST_VALUE)
            if name in ("level", "level_sd"):  # the later of the two shows a tamping best
                held = (lots[MEMORY] + change_years) / factor
                values[MEMORY] = np.where(lots["tamping_memory"] > 0, np.clip(held, 0, MOST_GROWTH_YEARS), np.nan)
        return with_lot_values(forecast, pd.DataFrame(values))

    def _gain(self, name: str, yearly_variance: Floats, noise_variance: float) -> Floats:
        """The weight of the reading against the forecast."""
        before = self._variance.get(name, 0.0) + yearly_variance
        gain = before / (before + noise_variance) if noise_variance else np.ones(len(before))
        self._variance[name] = before * (1 - gain)
        return gain
