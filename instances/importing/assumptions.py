"""Numbers that importing needs and no source gives. docs/importing.md explains each."""

# Cleaning a recording.
IMPOSSIBLE_MM = 300.0  # no irregularity, versine or cant is so large: it is a code for "no reading"
SPIKE_MM = 5.0  # a spike stands at least this far off the samples around it...
SPIKE_MM_PER_M = 10.0  # ...and this far for each metre between samples...
SPIKE_STEPS = 5.0  # ...and this many times the usual step between samples there
DESIGN_WINDOW_M = 40.0  # what changes more slowly than this is design: curvature and cant
UNKNOWN_TRANSITION_M = 60.0  # the length of a curve's transitions, where they are not given

# Chainage.
LONGEST_OVERLAP_M = 2000.0  # a longer step back starts a second pass over the same track
MAX_SHIFT_M = 100.0
MATCH_WINDOW_M = 200.0
MATCH_CORRELATION = 0.6  # at which a window is taken to show the same track
PROFILE_WINDOW_LOTS = 40  # the window in which a run is matched with an instance's lots
LONGEST_ROW_KM = 300.0  # a table whose usual row is longer is probably in metres...
LONGEST_SECTION_KM = 10.0  # ...and so is a table of measured sections that are longer than this
LENGTH_TOLERANCE = 0.05  # by which a row's own length may differ from its chainage

# Lots.
LOT_COVERAGE = 0.5  # the share of a lot that must be recorded for its condition...
GROWTH_COVERAGE = 0.9  # ...and for its growth
DEVIATION_SECTION_M = 200.0  # over which the standard deviation of a signal is taken, as is usual in Europe

# Growth.
FALL_SHARE = 0.15  # a fall by this share shows maintenance, if it is also...
FALL_PEAK_MM = 1.0  # ...this much of a peak...
FALL_SIGMA_MM = 0.15  # ...or this much of a standard deviation, and well above the noise
FALL_GAUGE_MM = 0.5  # a fall of a lot's mean gauge that shows a correction
PEAK_NOISE_MM = 0.3  # of one measured peak, where too few runs show it
RUN_OFFSET_MM = 0.05  # by which all the peaks of one run may be off together
GUIDE_ERROR_SHARE = 0.1  # the error variance of a standard deviation's trend, against a peak's
SHORTEST_SPAN_DAYS = 30  # growth is not estimated from less
FEWEST_LOTS = 20  # for `growth_cv`, or an after-tamping value

# Tampings.
NEAREST_RUN_DAYS = 400  # a reading further from a tamping says too little of it
LEAST_NEW_MM = 0.01  # noise may put the estimate of an after-tamping value below 0
FEWEST_TAMPINGS = 4  # for `tamping_memory`...
LEAST_AGE_SPREAD = 0.1  # ...whose years since the last one must have this coefficient of variation
MEMORY_CONFIDENCE = 0.95
WIDEST_MEMORY_INTERVAL = 0.4  # a less certain estimate leaves the preset
PLAUSIBLE_MEMORY = (-0.5, 0.9)  # so does one outside this range
NEIGHBOURHOOD_M = 400.0  # lots so near to each other are not independent

# Ageing.
LONG_AGEING_YEARS = 2.0  # a condition that is aged by more gets a warning

# Updating. docs/yearly.md explains these.
LATE_ENTRY_DAYS = 366  # a history may gain a work so long after it was done
GROWTH_DRIFT = 0.1  # the standard deviation, as a share, by which a lot's mean growth changes in a year
LEAST_GROWTH_SHARE = 0.25  # one update lowers a growth to no less than this share of it
UNKNOWN_GROWTH_ERROR = 0.25  # the standard error, as a share, of a growth that no run is known to have given
AFTER_WORK_ERROR = 0.2  # the same, of the value that a work leaves on one lot
SURPRISE_SIGMAS = 3.0  # a reading so far from its forecast is not explained by chance
