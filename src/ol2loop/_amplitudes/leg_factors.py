"""The factors that take an amputated MS-bar amplitude with massless partons on shell.

A leg has R^(1/2), where R is the residue of its propagator. On shell its self-energy is scaleless but for the loops of
heavy flavours, so without those 1/R is the MS-bar constant Z of its field. All expansions are in a = α/4π.
"""

from collections.abc import Sequence
from math import log, pi

from ol2loop._base.errors import InputError
from ol2loop._hard_functions.anomalous_dimensions import AnomalousDimensions
from ol2loop._hard_functions.series import LaurentSeries, exponential, power_of
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import PHOTON, name_of
from ol2loop._plan.request.request import Request
from ol2loop._renormalisation.msbar_table import field_constant

from .results import LegFactor

Terms = tuple[LaurentSeries, LaurentSeries]
"""The coefficients of a and a²."""


def leg_factors(request: Request, parameters: Parameters) -> tuple[LegFactor, ...]:
    group, correction = request.diagrams.group, request.diagrams.correction
    a = (parameters.alpha if group.order else parameters.alpha_s) / (4 * pi)
    flavours = [code for code in request.theory.loop_fermions if group.casimir(code)]
    heavy = [code for code in flavours if request.theory.spectrum.mass_of(code)]

    def factor(leg: int) -> LegFactor:
        if not group.casimir(leg) and leg != group.boson:
            return LegFactor({}, {})
        if request.theory.spectrum.mass_of(leg):
            raise InputError(
                f"{request.process} has no leg factors, as {name_of(leg)} is massive: with its MS-bar mass it is not "
                f"on shell. A hard function has on-shell masses"
            )
        if heavy and leg == PHOTON and any(each.charge == "alpha0" for each in request.process.photons.values()):
            raise InputError(
                f"with the massive {name_of(heavy[0])} in loop_fermions, a photon's leg factor takes the MS-bar α to "
                f"α(0), which aon has already: write a for it"
            )
        first, second = _msbar_constant(correction, leg, [f for f in flavours if leg != group.boson or f not in heavy])
        for code in heavy:
            logarithm = _logarithm(parameters, code)
            if leg == group.boson:
                one_loop, two_loops = _decoupling_of_the_boson(correction, code, logarithm)
                first, second = first + one_loop, second + two_loops
            else:
                from ol2loop._hard_functions.form_factors.constants import light_field_constant  # loads python-flint

                second -= LaurentSeries(light_field_constant(correction, leg, code, logarithm))
        _, *orders = power_of((LaurentSeries({0: 1}), first, second), -0.5)
        return LegFactor(*({k: float(a**n * each[k]) for k in sorted(each)} for n, each in enumerate(orders, 1)))

    return tuple(factor(abs(leg)) for leg in request.process.fields)


def _msbar_constant(correction: str, leg: int, flavours: Sequence[int]) -> Terms:
    unit = 0.5 if correction == "QCD" else 1  # that of the table
    first, second = (
        LaurentSeries({-k: unit**n * float(field_constant(correction, leg, n, k, flavours)) for k in range(n + 1)})
        for n in (1, 2)
    )
    return first, second


def _decoupling_of_the_boson(correction: str, heavy: int, logarithm: float) -> Terms:
    """What a heavy flavour adds to the Z3 of the light ones: ζ3 - 1, and the change that ζ3 gives the gauge parameter.

    ζ3 is from Chetyrkin, Kniehl and Steinhauser, hep-ph/9708255, in Feynman gauge and for the MS-bar mass at μ.
    """
    gammas = AnomalousDimensions(correction, (heavy,))
    t, ca, cf = gammas.t, gammas.ca, gammas.casimir(heavy)
    bare = gammas.polarisation * exponential({1: logarithm})
    first = LaurentSeries({power: bare[power] for power in range(3)})
    second = t * (ca * logarithm**2 + (5 * ca - 4 * cf) * logarithm + 13 * (4 * cf - ca) / 12)
    return first, first * {-1: -ca / 2} + {0: second}


def _logarithm(parameters: Parameters, heavy: int) -> float:
    """ln(μ²/m²)."""
    if parameters.widths[heavy]:
        raise InputError(f"the leg factors need two-loop integrals with the width of {name_of(heavy)}: give it as 0")
    return 2 * log(parameters.mu / parameters.masses[heavy])
