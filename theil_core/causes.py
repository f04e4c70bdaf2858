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
"""These make the numbers meaningless. That is announced once, even if an alert is already open."""
DATA_FAULTS = GRAVE | {"shifted", "incomplete", "revised"}
"""With these, no other model would have helped."""
