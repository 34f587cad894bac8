"""What one disruption or one derailment costs, in yen (Matsumoto, Ishikawa and Miwa 2020, section 5)."""

import numpy as np

from models import assumptions
from models.arrays import Floats, Numbers

YEN_PER_PASSENGER_MINUTE = 40.0  # Table 5
DEATH_YEN = 259_165e3  # Table 3
INJURY_YEN = 1_769e3  # Table 3


def disruption_loss(affected_passengers: Numbers) -> Floats:
    """The value of the time lost in one stoppage: eq. (4) without its probability."""
    return np.asarray(affected_passengers * assumptions.DISRUPTION_MINUTES * YEN_PER_PASSENGER_MINUTE)


def derailment_loss(passengers: Numbers, affected_passengers: Numbers, speed_kmh: Numbers) -> Floats:
    """Casualties on the train, repair, and the time lost until the line reopens."""
    casualties = passengers * np.minimum(assumptions.CASUALTY_RATE_PER_KMH * speed_kmh, 1)
    per_casualty = assumptions.DEATH_RATE * DEATH_YEN + (1 - assumptions.DEATH_RATE) * INJURY_YEN
    lost_time = affected_passengers * assumptions.DERAILMENT_MINUTES * YEN_PER_PASSENGER_MINUTE
    return np.asarray(casualties * per_casualty + assumptions.DERAILMENT_REPAIR_YEN + lost_time)
