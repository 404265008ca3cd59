"""Couplings, masses and widths."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .arithmetic import KERNEL_BITS, Context, Number, context
from .particles import CHARGED_LEPTONS, HIGGS, QUARKS, YUKAWA, W, Z, name_of, species_of

_MASSES = dict.fromkeys(QUARKS + CHARGED_LEPTONS, 0.0) | {6: 172.0, Z: 91.1876, W: 80.399, HIGGS: 125.0}
FERMI_CONSTANT = 1.16637e-5
FIXED_ALPHAS = {"alpha0": 1 / 137.035999074, "alphaMZ": 1 / 128}
EW_SCHEMES = ("Gmu", *FIXED_ALPHAS)
Matrix = tuple[tuple[complex, ...], ...]
_NO_MIXING: Matrix = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
_RANGE = 1e-12, 1e12  # of every input; far outside, high powers leave the range of a double
_UNITARITY = 1e-2  # wide enough for a Wolfenstein matrix that is cut at λ³


@dataclass(frozen=True, init=False, repr=False)
class Parameters:
    """The inputs of the model, immutable, with OpenLoops' defaults.

    `masses` and `widths`, in GeV, override single entries by PDG code. A given `alpha` is used as it is; without one
    it follows from `ew_scheme`: "Gmu", "alpha0" or "alphaMZ". `mu` is the renormalisation scale. `ckm` is the quark
    mixing matrix, with rows u, c, t and columns d, s, b; by default the unit matrix. `yukawas` are masses that set the
    Yukawa couplings in place of the fermions' own. Without the `complex_mass_scheme`, widths are in denominators only.
    `alpha_mz` is the α of the scheme "alphaMZ"; electroweak loops in "alpha0" take Δα = 1 - alpha/alpha_mz.
    """

    alpha_s: float
    alpha: float
    mu: float
    masses: Mapping[int, float]
    widths: Mapping[int, float]
    ew_scheme: str
    ckm: Matrix
    yukawas: Mapping[int, float]
    complex_mass_scheme: bool
    alpha_mz: float

    def __init__(
        self,
        *,
        alpha_s: float = 0.1258086856923967,
        alpha: float | None = None,
        mu: float = 100.0,
        masses: Mapping[int, float] | None = None,
        widths: Mapping[int, float] | None = None,
        ew_scheme: str = "Gmu",
        ckm: ArrayLike | None = None,
        yukawas: Mapping[int, float] | None = None,
        complex_mass_scheme: bool = True,
        alpha_mz: float = FIXED_ALPHAS["alphaMZ"],
    ) -> None:
        if ew_scheme not in EW_SCHEMES:
            raise InputError(f"unknown ew_scheme {ew_scheme!r}: use one of {', '.join(EW_SCHEMES)}")
        if not isinstance(complex_mass_scheme, bool):
            raise InputError(f"complex_mass_scheme is True or False, not {complex_mass_scheme!r}")
        vars(self).update(
            alpha_s=positive_number("alpha_s", alpha_s),
            mu=positive_number("mu", mu),
            masses=_overridden("mass", _MASSES, masses),
            widths=_overridden("width", dict.fromkeys(_MASSES, 0.0), widths),
            ew_scheme=ew_scheme,
            ckm=_NO_MIXING if ckm is None else _mixing_matrix(ckm),
            complex_mass_scheme=complex_mass_scheme,
            alpha_mz=positive_number("alpha_mz", alpha_mz),
        )
        own = {code: self.masses[code] for code in QUARKS + CHARGED_LEPTONS}
        vars(self)["yukawas"] = _overridden("Yukawa mass", own, yukawas)
        self._check_spectrum()
        vars(self)["alpha"] = self._alpha_of_scheme() if alpha is None else positive_number("alpha", alpha)

    def _check_spectrum(self) -> None:
        if not 0 < self.masses[W] < self.masses[Z]:
            raise InputError(f"the W mass, {self.masses[W]} GeV, must lie between 0 and the Z mass, {self.masses[Z]}")
        if self.masses[HIGGS] == 0:
            raise InputError("the H mass must be positive")
        for code, width in self.widths.items():
            if width and not self.masses[code]:
                raise InputError(f"{name_of(code)} has a width but no mass")

    def _alpha_of_scheme(self) -> float:
        if self.ew_scheme in FIXED_ALPHAS:
            return self.alpha_mz if self.ew_scheme == "alphaMZ" else FIXED_ALPHAS[self.ew_scheme]
        w2, z2 = (complex(coupling_mass2(self, code, context(KERNEL_BITS))) for code in (W, Z))
        return fermi_alpha(FERMI_CONSTANT, w2, z2)

    @property
    def _couplings(self) -> dict[str, float]:
        """What the kernels take with each call."""
        return {"alpha_s": self.alpha_s, "alpha": self.alpha, "mu": self.mu}

    @property
    def _has_mixing(self) -> bool:
        return self.ckm != _NO_MIXING

    def _rescaled(self, factor: float) -> Self:
        """The same in another unit of mass."""
        arguments = self.as_dict()
        for kind in arguments.keys() & {"masses", "widths", "yukawas"}:
            arguments[kind] = {code: factor * value for code, value in arguments[kind].items()}
        return self.from_dict(arguments | {"mu": factor * self.mu})

    def as_dict(self) -> dict[str, Any]:
        """Keyword arguments, fit for JSON, that give equal parameters. `alpha` is the value in use."""
        arguments = vars(self) | {"masses": dict(self.masses), "widths": dict(self.widths)}
        if others := {code: mass for code, mass in arguments.pop("yukawas").items() if mass != self.masses[code]}:
            arguments["yukawas"] = others
        if self.complex_mass_scheme:
            del arguments["complex_mass_scheme"]
        if self.alpha_mz == FIXED_ALPHAS["alphaMZ"]:
            del arguments["alpha_mz"]
        if arguments.pop("ckm") != _NO_MIXING:
            arguments["ckm"] = [[[entry.real, entry.imag] for entry in row] for row in self.ckm]
        return arguments

    @classmethod
    def from_dict(cls, arguments: Mapping[str, Any]) -> Self:
        """The inverse of `as_dict`, also after a trip through JSON."""
        return cls(**arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_dict, (self.as_dict(),)

    def __hash__(self) -> int:
        return hash((self.alpha_s, self.alpha, self.mu, *self.masses.values(), *self.widths.values()))

    def __repr__(self) -> str:
        masses = {code: mass for code, mass in self.masses.items() if mass or _MASSES[code]}
        widths = {code: width for code, width in self.widths.items() if width}
        arguments = self.as_dict() | {"masses": masses, "widths": widths}
        return f"Parameters({', '.join(f'{name}={value!r}' for name, value in sorted(arguments.items()))})"


def mass_and_width(parameters: Parameters, code: int) -> tuple[float, float]:
    if code > YUKAWA:
        return parameters.yukawas[code - YUKAWA], parameters.widths[code - YUKAWA]
    return parameters.masses.get(abs(code), 0.0), parameters.widths.get(abs(code), 0.0)


def complex_mass2(parameters: Parameters, code: int, mp: Context) -> Number:
    """M² - iMΓ."""
    mass, width = mass_and_width(parameters, code)
    return mass * mp.mpc(mass, -width)


def coupling_mass2(parameters: Parameters, code: int, mp: Context) -> Number:
    """The same in a vertex or a numerator."""
    mass2 = complex_mass2(parameters, code, mp)
    return mass2 if parameters.complex_mass_scheme else mp.mpc(mass2.real)


def fermi_alpha(fermi_constant: float, w2: complex, z2: complex) -> float:
    return math.sqrt(2) * fermi_constant * abs(w2 * (1 - w2 / z2)) / math.pi


def positive_number(name: str, value: object, *, or_zero: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}")
    number = float(value)
    if number < 0:
        raise InputError(f"{name} is negative: {number}")
    if number == 0 and not or_zero:
        raise InputError(f"{name} must be positive, not 0")
    if number and not _RANGE[0] <= number <= _RANGE[1]:
        raise InputError(f"{name} = {number:g} is outside the range from {_RANGE[0]:g} to {_RANGE[1]:g}")
    return number


def _mixing_matrix(given: ArrayLike) -> Matrix:
    try:
        matrix = np.array(given, complex)
        matrix = (matrix @ [1, 1j] if matrix.ndim == 3 else matrix).reshape(3, 3)
    except (TypeError, ValueError):
        raise InputError("ckm must have 3 rows of 3 numbers, each real, complex or a pair [re, im]") from None
    if not np.isfinite(matrix).all() or np.abs(matrix @ matrix.conj().T - np.eye(3)).max() > _UNITARITY:
        raise InputError(f"ckm is not unitary to within {_UNITARITY}")
    return tuple(map(tuple, matrix.tolist()))


def _overridden(kind: str, defaults: dict[int, float], given: Mapping[int, float] | None) -> Mapping[int, float]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"each {kind} is given by PDG code, as in {{6: 172.0}}, not as {given!r}")
    values: dict[int, float] = {}
    for word, value in (given or {}).items():
        code = species_of(word)
        number = positive_number(f"the {kind} of {name_of(code)}", value, or_zero=True)
        if code not in defaults and number:
            raise InputError(f"{name_of(code)} cannot have a {kind}")
        if values.setdefault(code, number) != number:
            raise InputError(f"the {kind} of {name_of(code)} is given twice, as {values[code]} and {number}")
    return MappingProxyType({code: values.get(code, default) for code, default in defaults.items()})
