"""Smooth, erratic, intermittent or lumpy: the kind of demand that a series shows."""

import numpy as np

INTERMITTENT_ABOVE = 1.32
ERRATIC_ABOVE = 0.49


def demand_class(interval: float, cv2: float) -> str:
    """From the mean interval between periods with work, and their squared variation."""
    if np.isnan(interval):
        return "no demand"
    classes = (("smooth", "erratic"), ("intermittent", "lumpy"))
    return classes[int(interval > INTERMITTENT_ABOVE)][int(cv2 > ERRATIC_ABOVE)]
