"""The values of OpenLoops' parameters, and the `Parameters` that they stand for."""

import math
import warnings
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.checks import positive_number
from ol2loop._base.errors import InputError
from ol2loop._base.text import fortran_number
from ol2loop._model.inputs import FIXED_ALPHAS, fermi_alpha
from ol2loop._model.parameters import FERMIONS_ONLY, Parameters
from ol2loop._model.particles import QUARKS, W, Z

from . import names
from .names import Value
from .tasks import CONVENTION_FIELDS, CONVENTIONS_SIZE, EPOCHS_START

_ALPHAS = {0: "alpha_qed_0", 2: "alpha_qed_mz"}  # by the scheme
_RENORMALISATION: dict[float, str] = {0: "alpha0", 1: "Gmu", 2: "alphaMZ"}
_DERIVED = "mu", "alpha", "iop_on", "order_ew", "order_qcd"
_NEGLIGIBLE_WIDTH = 1e-12  # in GeV; a smaller width, such as the muon's that some hosts pass, counts as 0


class UnknownParameter(InputError):
    """A name that OpenLoops does not know either."""


class Settings:
    """A value that is refused changes nothing. Values that do not fit together are found when they are used."""

    def __init__(self) -> None:
        self.conventions = np.zeros(CONVENTIONS_SIZE)
        """The settings that tasks take with each point. The library writes α_s and the scales into it directly."""
        self.model_changes = 0
        self._values: dict[str, Value] = {}
        self.flavours = dict(names.FLAVOURS)
        """The `nf` of the processes whose diagrams are those of each model."""
        self.store(names.DEFAULTS)

    def __getitem__(self, name: str) -> float:
        if name in CONVENTION_FIELDS:
            return float(self.conventions[CONVENTION_FIELDS.index(name)])
        return float(self._values[name])

    def text(self, name: str) -> str:
        return str(self._values[name])

    def get(self, key: str) -> float:
        name = _known(key)
        if isinstance(names.DEFAULTS.get(name), str):
            raise InputError(f"{key} is text, not a number")
        if name == "iop_on":
            return float(self["ir_on"] == 2)
        if name == f"mass({W})":
            return self._mass(W)
        return self[{"mu": "muren", "order_ew": "coupling_ew_0", "order_qcd": "coupling_qcd_0"}.get(name, name)]

    def set(self, key: str, given: Value | complex) -> None:
        self.store(self.changes(key, given))

    def changes(self, key: str, given: Value | complex) -> dict[str, Value]:
        """What setting a parameter would store."""
        name = _known(key)
        if isinstance(given, complex) and name.startswith("vckm") and not name.startswith("vckmi"):
            parts = zip((name, name.replace("vckm", "vckmi")), (given.real, given.imag), strict=True)
            return {part: _checked(part, number) for part, number in parts}
        return self._consequences(name, _checked(name, given))

    def registration(self) -> dict[str, Value]:
        return {name: self._values[name] for name in names.REGISTRATION} | {"model": _core_model(self.text("model"))}

    def parameters(self) -> Parameters:
        """The parameters that plans are bound to. Every value is given, so that no default of `Amplitude` applies.

        α_s, the scale, α, α(0) and α(M_Z) come with each point instead. Here the last three are equal, which makes Δα
        zero and the factor of an on-shell photon one.
        """
        masses = {code: self._mass(code) for code in names.PARAMETERS.masses}
        widths = {code: self.width(code) for code in masses}
        if self["ew_scheme"] >= 20 and self["use_cms"] and (widths[W] or widths[Z]):
            raise InputError(
                f"ew_scheme = {self['ew_scheme']:g}, with sw2 as input and a W or Z width, needs use_cms = 0"
            )
        return Parameters(
            ew_scheme=_RENORMALISATION.get(self["ew_renorm_scheme"], "Gmu"),
            alpha=FIXED_ALPHAS["alpha0"],
            alpha_mz=FIXED_ALPHAS["alpha0"],
            masses=masses,
            widths=widths,
            yukawas={code: self[f"yuk({code})"] for code in names.PARAMETERS.yukawas},
            yukawa_scales={code: self[f"lambday({code})"] for code in names.PARAMETERS.yukawas},
            mass_scales={code: self[f"lambdam({code})"] for code in QUARKS},
            lambda_hhh=self["lambda_hhh"],
            ckm=self.ckm(),
            complex_mass_scheme=True if self["use_cms"] else FERMIONS_ONLY,
        )

    @property
    def is_mixing_on(self) -> bool:
        return bool(self["ckmorder"]) or self.text("model") == "sm_ckm"

    def ckm(self) -> NDArray[np.complex128]:
        given = [[complex(self[f"vckm{entry}"], self[f"vckmi{entry}"]) for entry in row] for row in names.CKM]
        return np.array(given if self.is_mixing_on else np.eye(3), complex)

    def width(self, code: int) -> float:
        width = self[f"width({code})"]
        return width if self._mass(code) and width > _NEGLIGIBLE_WIDTH else 0.0

    def fermi_alpha(self, stable: Collection[int] = ()) -> float:
        """α_Gμ, without the widths of the particles that are taken as stable."""
        widths = {code: self.width(code) for code in (W, Z) if self["use_cms"] == 1 and code not in stable}
        w2, z2 = (self._mass(code) * complex(self._mass(code), -widths.get(code, 0)) for code in (W, Z))
        return fermi_alpha(self["gmu"], w2, z2) if z2 else math.nan

    def check_electroweak(self) -> None:
        allowed = {name: (value,) for name, value in names.FOR_EW_LOOPS.items()}
        schemes = dict.fromkeys(("ew_scheme", "ew_renorm_scheme"), tuple(_RENORMALISATION))
        for name, values in [*allowed.items(), *schemes.items()]:
            if self[name] not in values:
                choices = ", ".join(map(str, values))
                raise InputError(
                    f"ol2loop does not have electroweak loops with {name} = {self[name]:g}, only {choices}"
                )

    def listing(self) -> str:
        """One line for each parameter that can change a result."""
        shown = "alpha", *names.PER_POINT, *names.MODEL, *names.OTHERS, *names.REGISTRATION
        values = {
            name: self.text(name) if isinstance(names.DEFAULTS.get(name), str) else self.get(name) for name in shown
        }
        return "".join(f"{name} = {value}\n" for name, value in values.items())

    def _consequences(self, name: str, value: Value) -> dict[str, Value]:
        match name.partition("(")[0]:
            case "mu":
                return {"muren": value, "mureg": value}
            case "mureg":
                return {name: value, "has_own_mureg": 1}
            case "truepoles" if value == 2:
                return {name: 1, "ir_on": 2}
            case "iop_on":
                return {"ir_on": float(value) + 1}
            case "ew_scheme":
                return {name: value, "ew_renorm_scheme": value}
            case "alpha" if self["ew_scheme"] % 20 in _ALPHAS:
                return {_ALPHAS[int(self["ew_scheme"]) % 20]: value}
            case "alpha":
                warnings.warn("alpha follows from gmu and is not set: choose ew_scheme 0 or 2 first", stacklevel=5)
                return {}
            case "mass" if (yukawa := name.replace("mass", "yuk")) in names.MODEL and not self["freeyuk_on"]:
                return {name: value, yukawa: value}
            case "lambdam" if not self["freeyuk_on"]:
                return {name: value, name.replace("lambdam", "lambday"): value}
            case "model" if _core_model(str(value)) != _core_model(self.text(name)):
                return {name: value, "nf": names.FLAVOURS[_core_model(str(value))]}
            case "order_ew" | "order_qcd":
                group = name.removeprefix("order_")
                fixed = {f"coupling_{group}_0": value, f"coupling_{group}_1": 0 if value != -1 else -1}
                return dict.fromkeys(names.BORN_AND_INCREASE, -1.0) | fixed
            case "loop_order_ew" | "loop_order_qcd":
                return {**dict.fromkeys(names.BORN_AND_INCREASE, -1), name: value}
        return {} if name in names.FOR_EXPERTS and not self["expert_mode"] else {name: value}

    def store(self, values: dict[str, Value]) -> None:
        self.model_changes += any(self._values.get(name) != values[name] for name in values.keys() & names.MODEL)
        self._values |= values
        if "nf" in values:  # the 5 that comes with heft is for effective Borns, but a host's own number is for all
            models = [_core_model(self.text("model")), *([] if "model" in values else ["sm"])]
            flavours = self.flavours | dict.fromkeys(models, int(self["nf"]))
            self.model_changes += flavours != self.flavours
            self.flavours = flavours
        live = {name: value for name, value in values.items() if name in CONVENTION_FIELDS}
        scheme, alpha_0, from_gmu = int(self["ew_scheme"]) % 20, self["alpha_qed_0"], self.fermi_alpha()
        alpha = self[_ALPHAS[scheme]] if scheme in _ALPHAS else from_gmu
        live["alpha"], live["on_shell_photon"] = alpha, alpha_0 / alpha if alpha else math.nan
        live["off_shell_photon"] = from_gmu / alpha_0 if scheme == 0 else 1
        live["delta_alpha"] = 1 - alpha_0 / self["alpha_qed_mz"]
        for name, value in live.items():
            self.conventions[index := CONVENTION_FIELDS.index(name)] = value
            self.conventions[EPOCHS_START + index : EPOCHS_START + index + 1] += 1  # only the scales have an epoch

    def _mass(self, code: int) -> float:
        if code == W and self["ew_scheme"] >= 20:
            return self[f"mass({Z})"] * math.sqrt(1 - self["sw2"])
        return self[f"mass({code})"]


def _core_model(name: str) -> str:
    """The model of `Amplitude` behind one of OpenLoops'. Quark mixing is a matter of the parameters there."""
    return name.removesuffix("_ckm")


def _known(key: str) -> str:
    name = names.canonical(key)
    if name in names.DEFAULTS or name in _DERIVED:
        return name
    if names.OF_OTHER_MODELS.fullmatch(name):
        raise InputError(f"ol2loop does not have the parameter {key}: it has the Standard Model only")
    raise UnknownParameter(f"unknown parameter {key!r}")


def _checked(name: str, given: Value | complex) -> Value:
    value = _text(name, given) if isinstance(names.DEFAULTS.get(name), str) else _number(name, given)
    if value != names.FIXED.get(name, value):
        shown = (f"{each:g}" if not isinstance(each, str) else repr(each) for each in (value, names.FIXED[name]))
        raise InputError("ol2loop does not have {} = {}, only {}".format(name, *shown))
    return value


def _text(name: str, given: Value | complex) -> str:
    if not isinstance(given, str):
        raise InputError(f"{name} takes text, not the number {given}")
    text = given.strip()
    if name == "model" and text.lower() not in names.MODELS:
        raise InputError(f"ol2loop does not have the model {text!r}, only sm, sm_ckm and heft")
    return names.MODELS[text.lower()] if name == "model" else text


def _number(name: str, given: Value | complex) -> float:
    try:
        if isinstance(given, str):
            above, slash, below = given.strip().lower().partition("/")
            if name == "ew_scheme" and above in names.SCHEMES:
                return names.SCHEMES[above]
            given = fortran_number(above) / (fortran_number(below) if slash else 1)
        if given.imag or not math.isfinite(number := float(given.real)):
            raise ValueError
    except (ValueError, ArithmeticError):
        raise InputError(f"{name} takes a finite real number, not {given!r}") from None
    if number not in names.CHOICES.get(name, (number,)):
        raise InputError(f"ol2loop does not have {name} = {number:g}, only {', '.join(map(str, names.CHOICES[name]))}")
    if name == "add_associated_ew" and not number.is_integer():
        raise InputError(f"{name} takes an integer, not {number:g}")
    if name in names.POSITIVE or name.startswith(("alpha_s", "mass(", "yuk(", "lambday(", "lambdam(")):
        return positive_number(name, number, or_zero=name not in names.POSITIVE)
    if name.startswith(("width(", "stability_kill")) and number < 0:
        raise InputError(f"{name} is negative: {number}")
    if name == "sw2" and not 0 < number < 1:
        raise InputError(f"sw2 must lie between 0 and 1, not {number}")
    return number
