"""The form of every forecast: nine deciles along an array's last axis."""

import numpy as np

from hubplan.core.arrays import Floats

LEVELS: Floats = np.arange(1, 10) / 10
COLUMNS = [f"p{percent}" for percent in range(10, 100, 10)]
LOW, MEDIAN, HIGH = 0, 4, 8  # where p10, p50 and p90 stand
DECILES_LAYOUT = ",".join(COLUMNS) + ":minutes"  # for the declaration of a table
