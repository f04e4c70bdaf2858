"""Every cause that a diagnosis can name, and which are faults of the data."""

from typing import Literal

Cause = Literal[
    "insufficient",
    "exact",
    "high",
    "low",
    "swings_small",
    "swings_large",
    "outlier",
    "noise",
    "units",
    "sign",
    "frozen",
    "shifted",
    "zeros",
    "incomplete",
    "drift",
    "revised",
    "too_narrow",
    "too_wide",
    "off_centre",
]

GRAVE = frozenset({"zeros", "units", "sign", "frozen"})
"""The numbers are then meaningless, which is news even under an open alert, but only once."""
DATA_FAULTS = GRAVE | {"shifted", "incomplete", "revised"}
"""With these, no other model would have helped."""
