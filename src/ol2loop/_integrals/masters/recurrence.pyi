from ol2loop._base.arrays import Array

LIMB_BYTES: int

class Series:
    def __init__(
        self, starts: Array, columns: Array, lags: Array, coefficients: Array, fraction: int, first: Array
    ) -> None: ...
    def extend(self, significant: int, negligible: int, most: int) -> bool: ...
    def sums(self, points: Array) -> Array: ...
