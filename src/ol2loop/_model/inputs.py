"""The default masses and couplings, and the checks of given ones. `Parameters` and the card reader share them."""

import math
from collections.abc import Collection, Mapping

from ol2loop._base.checks import positive_number
from ol2loop._base.errors import InputError

from .particles import CHARGED_LEPTONS, HIGGS, QUARKS, W, Z, name_of, species_of

# The defaults are those of OpenLoops. Masses are in GeV, and the Fermi constant is in 1/GeV².
HEAVY_MASSES = {6: 172.0, Z: 91.1876, W: 80.399, HIGGS: 125.0}
DEFAULT_MASSES = dict.fromkeys(QUARKS + CHARGED_LEPTONS, 0.0) | HEAVY_MASSES
FERMI_CONSTANT = 1.16637e-5
FIXED_ALPHAS = {"alpha0": 1 / 137.035999074, "alphaMZ": 1 / 128}


def fermi_alpha(fermi_constant: float, w2: complex, z2: complex) -> float:
    """α = √2 G_F |M_W² (1 - M_W²/M_Z²)| / π in the scheme G_μ, from the squared masses, which may be complex."""
    return math.sqrt(2) * fermi_constant * abs(w2 * (1 - w2 / z2)) / math.pi


def check_boson_masses(masses: Mapping[int, float]) -> None:
    if not 0 < masses[W] < masses[Z]:
        raise InputError(f"the W mass, {masses[W]} GeV, must lie between 0 and the Z mass, {masses[Z]}")
    if masses[HIGGS] == 0:
        raise InputError("the H mass must be positive")


def by_code(kind: str, allowed: Collection[int], given: Mapping[int, float] | None) -> dict[int, float]:
    """Checks a table of masses or widths, and keys it by positive PDG codes. `kind` names an entry in the errors."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"each {kind} is given by PDG code, as in {{6: 172.0}}, not as {given!r}")
    values: dict[int, float] = {}
    for word, value in (given or {}).items():
        code = species_of(word)
        number = positive_number(f"the {kind} of {name_of(code)}", value, or_zero=True)
        if code not in allowed and number:
            raise InputError(f"{name_of(code)} cannot have a {kind}")
        if values.setdefault(code, number) != number:
            raise InputError(f"the {kind} of {name_of(code)} is given twice, as {values[code]} and {number}")
    return {code: values[code] for code in allowed if code in values}
