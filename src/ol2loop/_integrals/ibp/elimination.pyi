from ol2loop._base.arrays import Array
from ol2loop._base.residues import Residues

class Elimination:
    masters: list[int]
    def __init__(
        self,
        starts: Array,
        columns: Array,
        coefficients: Array,
        targets: Array,
        n_columns: int,
        prime: int,
        forms: Residues,
        weights: Residues,
    ) -> None: ...
    @property
    def operations(self) -> int: ...
    def record(self) -> tuple[list[tuple[int, list[tuple[int, int]], list[int], list[int]]], list[int], list[int]]: ...
    def replay(self, prime: int, forms: Residues, weights: Residues) -> Residues: ...
