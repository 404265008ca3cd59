"""The external legs of a process."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import Self

from .._errors import InputError
from .parameters import Parameters
from .particles import CHARGED_LEPTONS, QUARKS, anti, charge_of, code_of, name_of


@dataclass(frozen=True)
class Process:
    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        """Reads "g g -> t t~" or "21 21 > 6 -6"."""
        if not isinstance(text, str):
            raise InputError(f'a process is text such as "g g -> t t~", not {text!r}')
        sides = re.split("-+>|>|→", _spaced(text))
        if len(sides) != 2:
            raise InputError(f'a process has one arrow, as in "g g -> t t~"; {text!r} has {len(sides) - 1}')
        incoming, outgoing = (tuple(map(code_of, re.findall(r"[^\s,/]+", side))) for side in sides)
        process = cls(incoming, outgoing)
        process._check()
        return process

    def _check(self) -> None:
        if len(self.incoming) not in (1, 2):
            raise InputError(f"a process has one or two incoming legs; {self} has {len(self.incoming)}")
        if len(self.fields) < 3:
            raise InputError(f"a process has at least three legs; {self} has {len(self.fields)}")
        before, after = (sum(map(charge_of, side)) for side in (self.incoming, self.outgoing))
        if before != after:
            raise InputError(f"{self} does not conserve electric charge: {before} comes in and {after} goes out")
        families = {"baryon": QUARKS} | {f"{name_of(code)[:-1]} lepton": (code, code + 1) for code in CHARGED_LEPTONS}
        for number, codes in families.items():
            if sum(math.copysign(1, field) for field in self.fields if abs(field) in codes):
                raise InputError(f"{self} does not conserve {number} number")

    @property
    def fields(self) -> tuple[int, ...]:
        """The legs, all taken as incoming."""
        return self.incoming + tuple(map(anti, self.outgoing))

    @property
    def identical_permutations(self) -> int:
        return math.prod(map(math.factorial, Counter(self.outgoing).values()))

    def masses(self, parameters: Parameters) -> list[float]:
        return [parameters.masses.get(abs(field), 0.0) for field in self.fields]

    def __str__(self) -> str:
        return " ".join([*map(name_of, self.incoming), "->", *map(name_of, self.outgoing)])


def _spaced(text: str) -> str:
    """Keeps the charge in "e+ e-> ..." and "e+ e--> ..." apart from the arrow."""
    return re.sub(r"(?i)\b((?:e|mu?|tau?|l|w)-)(-*>)", r"\1 \2", text.replace("−", "-"))
