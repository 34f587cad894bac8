"""Numbers that the models need and no source gives. Each is an assumption to calibrate."""

# Gauge widening on straight track, as a share of that on a 400 m curve.
STRAIGHT_SCALE_SHARE = 0.65

# How long trains stand still, on average, after an irregularity passes its limit.
DISRUPTION_MINUTES = 120.0

# A derailment: the share of passengers hurt for each km/h, the share of those who die,
# the repair bill in yen, and the time until the line reopens.
CASUALTY_RATE_PER_KMH = 0.003
DEATH_RATE = 0.05
DERAILMENT_REPAIR_YEN = 2e8
DERAILMENT_MINUTES = 1440.0
