"""The external legs of a process."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Self

from ol2loop._base.errors import InputError

from .parameters import Parameters
from .particles import CHARGED_LEPTONS, GLUON, PHOTON, QUARKS, Spin, W, Z, anti, charge_of, code_of, name_of, particle
from .photons import ON_SHELL, PLAIN, Photon

LONGITUDINAL = 2
SPECIAL_PHOTONS = {"aon": ON_SHELL, "2002": ON_SHELL}
PARTON_NAMES = "p", "p~", "j"


class NoSuchProcess(InputError):
    """The process violates a conservation law of the model, so no program could compute it."""


@dataclass(frozen=True)
class Process:
    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]
    helicities: tuple[tuple[int, int], ...] = ()
    """A pair (leg, helicity) for each leg whose helicities are not summed. A helicity is 1, -1 or LONGITUDINAL."""
    special_photons: tuple[tuple[int, Photon], ...] = field(default=(), repr=False)
    """A pair (leg, kind) for each photon that is not plain. No plan depends on them, so the cache's key omits them."""

    @classmethod
    def parse(cls, text: str | Self, kinds: Mapping[str, Photon] = SPECIAL_PHOTONS) -> Self:
        """Reads "g g -> t t~", "21 21 > 6 -6" or "e-(-1) e+ -> Z(2) aon". `kinds` are the names of special photons."""
        if isinstance(text, cls):
            return text
        process = cls.of_words(words_of(text), kinds)
        process.check_charges()
        if process.has_lone_gluon:
            raise NoSuchProcess(f"{process} does not conserve colour: a gluon is its only coloured leg")
        return process

    @classmethod
    def of_words(cls, sides: list[list[str]], kinds: Mapping[str, Photon] = SPECIAL_PHOTONS) -> Self:
        """The legs with these names, whether or not they conserve the charges."""
        before, after = ([_leg(word, kinds) for word in side] for side in sides)
        helicities = tuple((leg, helicity) for leg, (_, helicity, _) in enumerate(before + after) if helicity)
        photons = tuple((leg, kind) for leg, (_, _, kind) in enumerate(before + after) if kind)
        process = cls(tuple(leg[0] for leg in before), tuple(leg[0] for leg in after), helicities, photons)
        if len(before) not in (1, 2):
            raise InputError(f"a process has one or two incoming legs; {process} has {len(before)}")
        if len(process.fields) < 3:
            raise InputError(f"a process has at least three legs; {process} has {len(process.fields)}")
        return process

    @classmethod
    def off_shell(cls, text: str, most: int) -> Self:
        """Reads the legs of a Green function, such as "u~ u g". There may be up to `most` of them."""
        if not isinstance(text, str) or ">" in text or not 2 <= len(words := text.replace(",", " ").split()) <= most:
            raise InputError(f'the legs are 2 to {most} particles that all come in, as in "u~ u g", not {text!r}')
        process = cls(tuple(map(code_of, words)), ())
        process.check_charges()
        return process

    def check_charges(self) -> None:
        before, after = (sum(map(charge_of, side)) for side in (self.incoming, self.outgoing))
        if before != after:
            raise NoSuchProcess(f"{self} does not conserve electric charge: {before} comes in and {after} goes out")
        families = {"baryon": QUARKS} | {f"{name_of(code)[:-1]} lepton": (code, code + 1) for code in CHARGED_LEPTONS}
        for number, codes in families.items():
            if not self.conserves(codes):
                raise NoSuchProcess(f"{self} does not conserve {number} number")

    def conserves(self, fermions: Collection[int]) -> bool:
        """Whether as many of these fermions come in as go out, with antiparticles counted negative."""
        return not sum(math.copysign(1, code) for code in self.fields if abs(code) in fermions)

    @property
    def fields(self) -> tuple[int, ...]:
        """The legs, all taken as incoming."""
        return self.incoming + tuple(map(anti, self.outgoing))

    @property
    def has_lone_gluon(self) -> bool:
        return [code for code in self.fields if particle(code).colours > 1] == [GLUON]

    @property
    def is_off_shell(self) -> bool:
        """Whether these are the legs of a Green function, which all come in."""
        return not self.outgoing

    @property
    def inflow(self) -> tuple[int, ...]:
        """The sign that makes each leg's momentum incoming."""
        return (1,) * len(self.incoming) + (-1,) * len(self.outgoing)

    @property
    def identical_permutations(self) -> int:
        """The number of permutations of identical outgoing particles. Photons of all kinds count as identical."""
        return math.prod(map(math.factorial, Counter(self.outgoing).values()))

    @property
    def photons(self) -> dict[int, Photon]:
        """The kind of each external photon, by its leg."""
        return {leg: PLAIN for leg, code in enumerate(self.fields) if code == PHOTON} | dict(self.special_photons)

    @property
    def emitters(self) -> list[int]:
        """The legs that have spin correlations: unpolarised gluons and photons."""
        polarised = dict(self.helicities)
        return [leg for leg, code in enumerate(self.fields) if code in (GLUON, PHOTON) and leg not in polarised]

    def masses(self, parameters: Parameters) -> list[float]:
        return [parameters.masses.get(abs(code), 0.0) for code in self.fields]

    def __str__(self) -> str:
        words = list(map(name_of, self.incoming + self.outgoing))
        for leg, photon in self.special_photons:
            words[leg] = photon.name
        for leg, helicity in self.helicities:
            words[leg] += f"({helicity})"
        arrow = [] if self.is_off_shell else ["->"]
        return " ".join([*words[: len(self.incoming)], *arrow, *words[len(self.incoming) :]])


def words_of(text: object) -> list[list[str]]:
    """The names of the incoming legs, and those of the outgoing ones."""
    if not isinstance(text, str):
        raise InputError(f'a process is text such as "g g -> t t~", not {text!r}')
    sides = re.split("-+>|>|→", _spaced(text))
    if len(sides) != 2:
        raise InputError(f'a process has one arrow, as in "g g -> t t~"; {text!r} has {len(sides) - 1}')
    return [re.findall(r"[^\s,/]+", side) for side in sides]


def _leg(word: str, kinds: Mapping[str, Photon]) -> tuple[int, int, Photon | None]:
    """Reads a leg's code, its helicity, and its kind if it is a special photon. Helicity 0 is the sum over all."""
    name, bracket, suffix = word.partition("(")
    if name.lower() in PARTON_NAMES:
        raise InputError(
            f"{word} is no single particle: p and j, without a helicity, are for ol2loop.subprocesses and ol2loop info"
        )
    kind = kinds.get(name.lower())
    code = PHOTON if kind else code_of(name)
    allowed = [0] if particle(code).spin is Spin.SCALAR else [0, 1, -1]
    if abs(code) in (Z, W):
        allowed.append(LONGITUDINAL)
    spellings = {f"{helicity:{sign}})": helicity for helicity in allowed for sign in "+-"}
    if bracket and suffix not in spellings:
        choices = ", ".join(f"({helicity})" for helicity in allowed)
        raise InputError(f"{name_of(code)} has no helicity ({suffix}: use {choices}; (0) is the sum, (2) longitudinal")
    return code, spellings.get(suffix, 0), kind


def _spaced(text: str) -> str:
    """Keeps the charge in "e+ e-> ..." and "e+ e--> ..." apart from the arrow."""
    return re.sub(r"(?i)\b((?:e|mu?|tau?|l|w)-)(-*>)", r"\1 \2", text.replace("−", "-"))
