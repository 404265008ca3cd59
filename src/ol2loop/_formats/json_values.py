"""Numbers as JSON can hold them."""

import math
from typing import Any


def without_nan(value: Any) -> Any:
    """A copy of nested lists and dictionaries with None for each NaN or infinity, since JSON has neither."""
    if isinstance(value, dict):
        return {key: without_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(without_nan, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
