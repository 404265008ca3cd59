"""The numerical inputs of the model: couplings, masses and widths."""

import os
from collections.abc import Collection, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arithmetic import KERNEL_BITS, Context, Number, context
from ol2loop._base.checks import finite_number, positive_number
from ol2loop._base.errors import InputError
from ol2loop._base.text import text_lines

from . import card, measured
from .inputs import DEFAULT_MASSES, FERMI_CONSTANT, FIXED_ALPHAS, HEAVY_MASSES, by_code, check_boson_masses, fermi_alpha
from .particles import CHARGED_LEPTONS, HIGGS, QUARKS, YUKAWA, W, Z, name_of

EW_SCHEMES, AUTO = ("Gmu", *FIXED_ALPHAS), "auto"
FERMIONS_ONLY = "fermions"
_SOURCE_OF_ALPHA: dict[str | None, str] = {"Gmu": "fermi_constant", "alphaMZ": "alpha_mz"}
_BY_CODE = {"masses": "mass", "widths": "width", "yukawas": "Yukawa mass", "yukawa_scales": "Yukawa scale"}
_BY_CODE |= {"mass_scales": "mass scale"}
_OMITTED_DEFAULTS = {"alpha_mz": FIXED_ALPHAS["alphaMZ"], "complex_mass_scheme": True, "fermi_constant": FERMI_CONSTANT}
_OMITTED_DEFAULTS |= {"lambda_hhh": 1}
Matrix = tuple[tuple[complex, ...], ...]
_NO_MIXING: Matrix = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
_UNITARITY = 1e-2  # wide enough for a Wolfenstein matrix that is cut at λ³


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Parameters:
    """The couplings, masses and widths of the Standard Model.

    A set of parameters is immutable and hashable, and each argument but `alpha_follows` is also an attribute. Where
    nothing was given, the attributes show the defaults of OpenLoops. The set remembers what was given, zeros included,
    and an amplitude fills in measured masses and widths for the rest if its process needs them. Two sets are equal if
    they mean the same for every process, so a width of 0 differs from no width.

    Args:
        alpha_s: The strong coupling at the scale `mu`. It is used as given, and never runs.
        alpha_s_flavours: How many of the lightest quarks are active in α_s even if they are massive. Massless quarks
            are always active, and all others are decoupled.
        alpha: The electromagnetic coupling. A given value is used as it is, and electroweak corrections then need
            `ew_scheme` too. By default it follows from `ew_scheme`.
        mu: The renormalisation scale in GeV. Trees and bare integrands do not depend on it.
        masses: Pole masses in GeV by PDG code, such as `{5: 4.75}`. Each replaces one default. The defaults are 172
            for the top quark, 80.399 for W, 91.1876 for Z, 125 for H, and 0 for all others.
        widths: Widths in GeV by PDG code. They default to 0, but an amplitude gives a resonance its measured width
            if none was given, and drops the width of an external particle.
        ew_scheme: Which α is meant, and how electroweak loops renormalise the charge. The default, `"Gmu"`, has
            α = √2 G_μ |M_W² (1 - M_W²/M_Z²)| / π. `"alpha0"` has α(0) = 1/137.035999074, and `"alphaMZ"` has
            `alpha_mz`. With `"auto"` an amplitude takes `"alpha0"` if its powers of α all belong to photons, and
            otherwise `"Gmu"`.
        ckm: The quark mixing matrix, with rows u, c, t and columns d, s, b. An entry is a real number, a complex
            number or a pair `[re, im]`. The matrix must be unitary to within 0.01, and defaults to the unit matrix.
        yukawas: Masses in GeV, by PDG code, that set the Yukawa couplings of quarks and charged leptons in place of
            their pole masses. A Yukawa mass that differs from the pole mass is an MS-bar mass at `mu`.
        yukawa_scales: By PDG code, a fixed scale in GeV for an MS-bar Yukawa mass, or 0 to renormalise that Yukawa
            mass as a pole mass.
        mass_scales: By PDG code, a fixed scale in GeV that makes a quark's entry of `masses` an MS-bar mass. A Yukawa
            mass that equals this mass gets the same scale. One-loop corrections refuse such a quark as a leg.
        lambda_hhh: A real factor on the coupling of three Higgs bosons. Electroweak corrections need it to be 1.
        complex_mass_scheme: If `True`, M² - iMΓ replaces M² everywhere, also in couplings and in the mixing angle.
            If `False`, widths appear in denominators only, which is not gauge invariant. `"fermions"` keeps the
            complex masses of fermions, and puts the widths of W, Z and H into denominators only.
        alpha_mz: The α of the scheme `"alphaMZ"`. Electroweak loops in the scheme `"alpha0"` also use it, for
            Δα = 1 - `alpha`/`alpha_mz`.
        fermi_constant: The Fermi constant G_μ in 1/GeV².
        alpha_follows: If `True`, an `alpha` that equals the α of the scheme counts as not given. `as_dict` sets it.

    Raises:
        InputError: If a value is negative or not finite, a particle cannot have the mass or width given, or the W mass
            does not lie between 0 and the Z mass.
    """

    alpha_s: float
    alpha_s_flavours: int
    alpha: float
    mu: float
    masses: Mapping[int, float]
    widths: Mapping[int, float]
    ew_scheme: str
    ckm: Matrix
    yukawas: Mapping[int, float]
    yukawa_scales: Mapping[int, float]
    mass_scales: Mapping[int, float]
    lambda_hhh: float
    complex_mass_scheme: bool | str
    alpha_mz: float
    fermi_constant: float

    def __init__(
        self,
        *,
        alpha_s: float = 0.1258086856923967,
        alpha_s_flavours: int = 0,
        alpha: float | None = None,
        mu: float = 100.0,
        masses: Mapping[int, float] | None = None,
        widths: Mapping[int, float] | None = None,
        ew_scheme: str | None = None,
        ckm: ArrayLike | None = None,
        yukawas: Mapping[int, float] | None = None,
        yukawa_scales: Mapping[int, float] | None = None,
        mass_scales: Mapping[int, float] | None = None,
        lambda_hhh: float = 1.0,
        complex_mass_scheme: bool | str = True,
        alpha_mz: float = FIXED_ALPHAS["alphaMZ"],
        fermi_constant: float = FERMI_CONSTANT,
        alpha_follows: bool = False,
    ) -> None:
        if ew_scheme not in (None, *EW_SCHEMES, AUTO):
            raise InputError(f"unknown ew_scheme {ew_scheme!r}: use one of {', '.join(EW_SCHEMES)}, {AUTO}")
        if not isinstance(complex_mass_scheme, bool | str) or complex_mass_scheme not in (True, False, FERMIONS_ONLY):
            raise InputError(f"complex_mass_scheme is True, False or {FERMIONS_ONLY!r}, not {complex_mass_scheme!r}")
        if isinstance(alpha_s_flavours, bool) or alpha_s_flavours not in (0, *QUARKS):
            raise InputError(f"alpha_s_flavours is a whole number from 0 to {len(QUARKS)}, not {alpha_s_flavours!r}")
        masses, widths = (
            HEAVY_MASSES | by_code("mass", DEFAULT_MASSES, masses),
            by_code("width", DEFAULT_MASSES, widths),
        )
        own = {code: masses.get(code, 0.0) for code in QUARKS + CHARGED_LEPTONS}
        yukawas = {code: x for code, x in by_code("Yukawa mass", own, yukawas).items() if x != masses.get(code)}
        mass_scales = {code: x for code, x in by_code("mass scale", QUARKS, mass_scales).items() if x}
        scales = by_code("Yukawa scale", own, yukawa_scales)
        scales = {code: x for code, x in scales.items() if x != mass_scales.get(code, 0) or code in yukawas}
        vars(self).update(
            alpha_s=positive_number("alpha_s", alpha_s),
            alpha_s_flavours=int(alpha_s_flavours),
            mu=positive_number("mu", mu),
            masses=MappingProxyType(DEFAULT_MASSES | masses),
            widths=MappingProxyType(dict.fromkeys(DEFAULT_MASSES, 0.0) | widths),
            ew_scheme=ew_scheme or "Gmu",
            ckm=_NO_MIXING if ckm is None else _mixing_matrix(ckm),
            yukawas=MappingProxyType(own | yukawas),
            yukawa_scales=MappingProxyType(scales),
            mass_scales=MappingProxyType(mass_scales),
            lambda_hhh=finite_number("lambda_hhh", lambda_hhh),
            complex_mass_scheme=complex_mass_scheme,
            alpha_mz=positive_number("alpha_mz", alpha_mz),
            fermi_constant=positive_number("fermi_constant", fermi_constant),
        )
        self._check_spectrum()
        if alpha_follows and alpha == self._alpha_of_scheme():
            alpha = None
        vars(self)["alpha"] = self._alpha_of_scheme() if alpha is None else positive_number("alpha", alpha)
        given = {
            "alpha": None if alpha is None else self.alpha,
            "alpha_mz": self.alpha_mz,
            "alpha_s": self.alpha_s,
            "alpha_s_flavours": self.alpha_s_flavours or None,
            "ckm": [[[entry.real, entry.imag] for entry in row] for row in self.ckm] if has_mixing(self) else None,
            "complex_mass_scheme": complex_mass_scheme,
            "ew_scheme": self.ew_scheme if alpha is None else None if ew_scheme == AUTO else ew_scheme,
            "fermi_constant": self.fermi_constant,
            "lambda_hhh": self.lambda_hhh,
            "mass_scales": mass_scales,
            "masses": dict(sorted(masses.items())),
            "mu": self.mu,
            "widths": {code: width for code, width in widths.items() if width or code in measured.WIDTHS},
            "yukawa_scales": scales,
            "yukawas": yukawas,
        }
        vars(self)["_given"] = {key: x for key, x in given.items() if x not in (None, {}, _OMITTED_DEFAULTS.get(key))}

    if TYPE_CHECKING:
        _given: dict[str, Any]  # the arguments in a canonical form, so that equal parameters have equal ones
    _implied: ClassVar[Collection[str]] = ()  # see `mark_as_implied`

    @classmethod
    def measured(cls, **overrides: Any) -> Self:
        """Makes parameters with all measured masses, widths and couplings, but without quark mixing.

        The values are those of the Particle Data Group (2024), and `ew_scheme` is `"auto"`. With `ew_scheme="alpha0"`
        the u and d quarks get effective masses, with which their loops give the hadronic part of Δα.

        Args:
            **overrides: Arguments of `Parameters` that replace measured values. A table such as `masses` replaces
                only the entries that it has.

        Returns:
            The parameters.
        """
        masses = measured.MASSES | (measured.EFFECTIVE_MASSES if overrides.get("ew_scheme") == "alpha0" else {})
        values = measured.COUPLINGS | {"masses": masses, "widths": measured.WIDTHS, "ew_scheme": AUTO}
        return cls(**overridden(values, overrides))

    @classmethod
    def from_card(cls, path: str | os.PathLike[str], **overrides: Any) -> Self:
        """Reads a parameter card in the format of the SUSY Les Houches Accord, as MadGraph writes it.

        Args:
            path: The file of the card, which may be compressed.
            **overrides: Arguments of `Parameters` that replace the card's values. A table such as `masses` replaces
                only the entries that it has.

        Returns:
            The parameters.

        Raises:
            InputError: If the file is no parameter card, or holds a value that `Parameters` refuses.
        """
        return cls(**overridden(read_card(path), overrides))

    def _check_spectrum(self) -> None:
        check_boson_masses(self.masses)
        for code, width in self.widths.items():
            if width and not self.masses[code]:
                raise InputError(f"{name_of(code)} has a width but no mass")

    def _alpha_of_scheme(self) -> float:
        if self.ew_scheme in FIXED_ALPHAS:
            return self.alpha_mz if self.ew_scheme == "alphaMZ" else FIXED_ALPHAS[self.ew_scheme]
        w2, z2 = (complex(coupling_mass2(self, code, context(KERNEL_BITS))) for code in (W, Z))
        return fermi_alpha(self.fermi_constant, w2, z2)

    def as_dict(self) -> dict[str, Any]:
        """Lists what was given, in a form that JSON can hold.

        Returns:
            Keyword arguments from which `from_dict` makes equal parameters. Their `alpha` is the value in use.
        """
        follows = {} if "alpha" in self._given else {"alpha_follows": True}
        return {"alpha": self.alpha, "widths": {}, "yukawa_scales": {}} | deepcopy(self._given) | follows

    @classmethod
    def from_dict(cls, arguments: Mapping[str, Any]) -> Self:
        """Makes parameters from the result of `as_dict`, also after a trip through JSON.

        Args:
            arguments: Keyword arguments of `Parameters`. If they lack `yukawa_scales`, as in the files of version
                0.1.0, all Yukawa masses are pole masses.

        Returns:
            The parameters.
        """
        return cls(**{"yukawa_scales": dict.fromkeys(arguments.get("yukawas") or (), 0.0), **arguments})

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._given), ()

    def __eq__(self, other: object) -> bool:
        return self._given == other._given if isinstance(other, Parameters) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.alpha_s, self.alpha, self.mu, *self.masses.values(), *self.widths.values()))

    def __repr__(self) -> str:
        return f"Parameters({', '.join(f'{name}={value!r}' for name, value in self._given.items())})"


def read_card(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `Parameters` that the card in this file gives."""
    with text_lines(path) as lines:
        return parse_card(lines, os.fspath(path))


def parse_card(lines: Iterable[str], name: str) -> dict[str, Any]:
    """The arguments of `Parameters` that a card gives. They are checked, and each error starts with the card's name."""
    try:
        arguments = card.arguments_in(lines, name)
        Parameters(**arguments)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return arguments


def overridden(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Merges a whole set of arguments of `Parameters`, such as a card's, with the arguments that override it.

    An override of None changes nothing. An entry of the set is dropped if an override makes it meaningless, as a mass
    of 0 does a width, or another scheme does α.
    """
    overrides = {name: value for name, value in overrides.items() if value is not None}
    arguments = dict(base)
    for kind, name in _BY_CODE.items():
        if kind in overrides:
            overrides[kind] = by_code(name, DEFAULT_MASSES, overrides[kind])
    massless = {code for code, mass in overrides.get("masses", {}).items() if not mass}
    arguments["widths"] = {code: width for code, width in base.get("widths", {}).items() if code not in massless}
    own_scheme = base.get("ew_scheme")
    scheme = overrides.get("ew_scheme", own_scheme)
    if "alpha" in overrides:
        arguments.pop("ew_scheme", None)
    elif "ew_scheme" in overrides and scheme == "alphaMZ" and own_scheme == "Gmu" and "alpha" in base:
        arguments["alpha_mz"] = arguments.pop("alpha")  # the accord defines a card's α as α(M_Z)
    elif overrides.keys() & {"ew_scheme", _SOURCE_OF_ALPHA.get(scheme)} and not scheme == own_scheme == "alpha0":
        arguments.pop("alpha", None)
    entries = {kind: arguments.get(kind, {}) | overrides[kind] for kind in overrides.keys() & _BY_CODE}
    return arguments | overrides | entries


def given_arguments(parameters: Parameters) -> dict[str, Any]:
    """The arguments that were given, in a canonical form. The caller must not change them."""
    return parameters._given


def is_given(parameters: Parameters, kind: str, code: int) -> bool:
    """Whether the table `kind`, which is "masses", "widths" or "yukawas", was given an entry for this particle."""
    return code in parameters._given.get(kind, ())


def with_arguments(parameters: Parameters, **changes: Any) -> Parameters:
    """The parameters that result if these arguments are given in addition."""
    entries = {kind: parameters._given.get(kind, {}) | changes[kind] for kind in changes.keys() & _BY_CODE}
    return type(parameters)(**parameters._given | changes | entries)


def with_scales_times(parameters: Parameters, factor: float) -> Parameters:
    """The parameters with all masses, widths and scales multiplied by a factor, and with α unchanged."""
    given = parameters._given
    entries = {kind: {code: factor * value for code, value in given[kind].items()} for kind in given.keys() & _BY_CODE}
    scheme = given.get("ew_scheme")
    return with_arguments(parameters, **entries, mu=factor * parameters.mu, alpha=parameters.alpha, ew_scheme=scheme)


def mark_as_implied(parameters: Parameters, names: Collection[str]) -> None:
    """Notes which arguments were only inferred from a card. A resumed scan keeps its stored values for them."""
    vars(parameters)["_implied"] = names


def implied_arguments(parameters: Parameters) -> Collection[str]:
    """The names of the arguments that `mark_as_implied` has noted."""
    return parameters._implied


def couplings_of(parameters: Parameters) -> dict[str, float]:
    """The parameters that the kernels take with each call, so that they can change from point to point."""
    return {"alpha_s": parameters.alpha_s, "alpha": parameters.alpha, "mu": parameters.mu}


def has_mixing(parameters: Parameters) -> bool:
    """Whether the CKM matrix differs from the unit matrix."""
    return parameters.ckm != _NO_MIXING


def is_decoupled(parameters: Parameters, code: int) -> bool:
    """Whether a fermion's loops are left out of the running of α_s."""
    return bool(parameters.masses.get(code)) and code > parameters.alpha_s_flavours


def yukawa_scale(parameters: Parameters, code: int) -> float | None:
    """The scale of a fermion's MS-bar Yukawa mass. None stands for `mu`, and 0 for a pole mass."""
    is_the_mass = parameters.yukawas[code] == parameters.masses[code]
    return parameters.yukawa_scales.get(code, mass_scale(parameters, code) if is_the_mass else None)


def mass_scale(parameters: Parameters, code: int) -> float:
    """The scale of a fermion's MS-bar mass, or 0 if the fermion has a pole mass or none."""
    return parameters.mass_scales.get(code, 0.0) if parameters.masses.get(code) else 0.0


def mass_and_width(parameters: Parameters, code: int) -> tuple[float, float]:
    """The mass and the width in GeV, for the code of a particle or of a Yukawa mass."""
    if code > YUKAWA:
        return parameters.yukawas[code - YUKAWA], parameters.widths[code - YUKAWA]
    return parameters.masses.get(abs(code), 0.0), parameters.widths.get(abs(code), 0.0)


def complex_mass2(parameters: Parameters, code: int, mp: Context) -> Number:
    """The squared mass M² - iMΓ in the denominator of a propagator."""
    mass, width = mass_and_width(parameters, code)
    return mass * mp.mpc(mass, -width)


def coupling_mass2(parameters: Parameters, code: int, mp: Context) -> Number:
    """The squared mass in a vertex or a numerator.

    It is M² - iMΓ in the complex-mass scheme (Denner, Dittmaier, Roth and Wieders, hep-ph/0505042, section 4), and
    otherwise M².
    """
    mass2 = complex_mass2(parameters, code, mp)
    scheme = parameters.complex_mass_scheme
    is_complex = code not in (Z, W, HIGGS) if scheme == FERMIONS_ONLY else scheme
    return mass2 if is_complex else mp.mpc(mass2.real)


def _mixing_matrix(given: ArrayLike) -> Matrix:
    try:
        matrix = np.array(given, complex)
        matrix = (matrix @ [1, 1j] if matrix.ndim == 3 else matrix).reshape(3, 3)
    except (TypeError, ValueError):
        raise InputError("ckm must have 3 rows of 3 numbers, each real, complex or a pair [re, im]") from None
    if not np.isfinite(matrix).all() or np.abs(matrix @ matrix.conj().T - np.eye(3)).max() > _UNITARITY:
        raise InputError(f"ckm is not unitary to within {_UNITARITY}")
    return tuple(map(tuple, matrix.tolist()))
