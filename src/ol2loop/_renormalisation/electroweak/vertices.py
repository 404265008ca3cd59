"""The electroweak counterterms as vertices. `electroweak.constants` has the values of their constants.

The UV counterterms are the first-order changes of the Feynman rules with their parameters. Fields are renormalised on
the external legs only, since inside a diagram their constants cancel (Denner, arXiv:0709.1075, section 3.1).
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ol2loop._model.couplings import COSINE, SINE, Coupling, Mass
from ol2loop._model.lorentz import GAMMA5, IDENTITY, product
from ol2loop._model.particles import (
    CHI,
    FERMIONS,
    GENERATIONS,
    GLUON,
    HIGGS,
    PHI,
    PHOTON,
    YUKAWA,
    Spin,
    W,
    Z,
    anti,
    particle,
)
from ol2loop._model.rules import COUNTERTERM, Rule, Structure, colour_delta, structure
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import HALF, standard_model
from ol2loop._renormalisation.constants import (
    ELECTROWEAK,
    Combination,
    Constant,
    DeltaCharge,
    DeltaMass2,
    DeltaZ,
    DeltaZAxial,
    DeltaZMixing,
    HiggsMassInPotential,
    RelativeShift,
    WeakRationalTerm,
    times,
)
from ol2loop._renormalisation.labels import in_rule
from ol2loop._renormalisation.table_format import IMAGINARY_UNIT

from .table import THIRD, coupling_in_generation, in_generation, rational_terms, structures_of

_LOOP = 2  # the power of e that a loop adds


def electroweak_vertices(
    spectrum: Spectrum, needed: Collection[tuple[int, ...]], legs: Collection[int]
) -> Iterator[Rule]:
    """The counterterms of the vertices whose sorted ports are `needed`, and of the external fields `legs`.

    The rational terms of closed fermion loops are left to `fermion_loops`.
    """
    # Masses that happen to be equal have different counterterms, so each particle gets its own symbol.
    apart = replace(spectrum, twins=tuple((code, code % YUKAWA) for code, _ in spectrum.twins))
    for rule in (*_vertices(apart), *_masses(apart), *_rational_terms(apart, needed)):
        if rule.structures and tuple(sorted(rule.ports)) in needed:
            yield rule
    for field in sorted(set(legs) - {GLUON}):
        yield from _legs(field)


def _times(summand: Structure, constants: Combination) -> Structure:
    return times(summand, ELECTROWEAK, constants)


def _vertices(spectrum: Spectrum) -> Iterator[Rule]:
    """Each tree vertex times Σ n δx/x, where n is its power of the parameter x. The CKM matrix is not renormalised."""

    def shifted(summand: Structure, order: int) -> Structure:
        constants: dict[Constant, Fraction | int] = {DeltaCharge(): order}
        for symbol, power in summand.coupling.powers:
            if symbol == Mass(HIGGS):
                constants[HiggsMassInPotential()] = power
            elif isinstance(symbol, Mass) or symbol in (SINE, COSINE):
                constants[RelativeShift(symbol)] = power
        return _times(summand, constants)

    for rule in standard_model().vertices_for(spectrum):
        if rule.order:
            yield Rule(
                rule.ports,
                rule.order + _LOOP,
                tuple(shifted(each, rule.order) for each in rule.structures),
                COUNTERTERM,
            )


def _masses(spectrum: Spectrum) -> Iterator[Rule]:
    """The two-point vertices: i g_μν δM² for a vector, -i δM² for a scalar, and -i δm for a fermion."""
    for code in (Z, W, HIGGS, CHI, PHI):
        tensor = 1j * product((0, 1)) if particle(code).spin is Spin.VECTOR else -1j * IDENTITY
        yield Rule((anti(code), code), _LOOP, (_times(structure(tensor), {DeltaMass2(code): 1}),), COUNTERTERM)
    for code in filter(spectrum.mass_of, FERMIONS):
        summand = structure(-1j * IDENTITY, 1, Mass(code), colour_delta(code))
        yield Rule((-code, code), _LOOP, (_times(summand, {RelativeShift(Mass(code)): 1}),), COUNTERTERM)


def _legs(field: int) -> Iterator[Rule]:
    """The factors δZ/2 of the wave function of an external leg."""
    code = abs(field)
    if code in FERMIONS:  # the axial part has opposite signs for ψ and ψ̄
        matrices = {DeltaZ(code): IDENTITY, DeltaZAxial(code): (1 if field > 0 else -1) * GAMMA5}
        summands = (_times(structure(x, colour=colour_delta(code)), {each: HALF}) for each, x in matrices.items())
        yield Rule((-code, code), _LOOP, tuple(summands), COUNTERTERM, field)
        return
    unit = structure(IDENTITY if code == HIGGS else np.eye(4, dtype=complex))
    yield Rule((anti(field), field), _LOOP, (_times(unit, {DeltaZ(code): HALF}),), COUNTERTERM, field)
    if other := {Z: PHOTON, PHOTON: Z}.get(code):
        yield Rule((other, field), _LOOP, (_times(unit, {DeltaZMixing(code, other): HALF}),), COUNTERTERM, field)


def _rational_terms(spectrum: Spectrum, needed: Collection[tuple[int, ...]]) -> Iterator[Rule]:
    """The R2 vertices of the table, for each generation."""

    def vanishes(coupling: Coupling, generation: int) -> bool:
        symbols = coupling_in_generation(coupling, generation).symbols
        return any(isinstance(symbol, Mass) and not spectrum.mass_of(symbol.code) for symbol in symbols)

    for vertex in rational_terms():
        for generation in range(len(GENERATIONS)) if abs(vertex[0]) in FERMIONS else [THIRD]:
            ports, structures = tuple(in_generation(port, generation) for port in vertex), []
            if tuple(sorted(ports)) not in needed:
                continue
            for number, rows in enumerate(structures_of(vertex)):
                if not all(vanishes(row.coupling, generation) for row in rows):
                    momenta, tensor = in_rule(rows[0].lorentz, len(ports))
                    phase = -1 if rows[0].coupling.power_of(IMAGINARY_UNIT) else 1j
                    summand = structure(phase * tensor, colour=((1, rows[0].colour),), momenta=momenta)
                    structures.append(_times(summand, {WeakRationalTerm(vertex, number, generation): 1}))
            yield Rule(ports, len(ports) - ports.count(GLUON), tuple(structures), COUNTERTERM)
