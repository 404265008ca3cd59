"""The electroweak counterterms as vertices. `constants` has the values of their symbols.

The UV counterterms are the first-order changes of the Feynman rules with their parameters. Fields are renormalised on
the external legs only, since inside a diagram their constants cancel.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ol2loop._model.dirac import GAMMA5, IDENTITY, METRIC
from ol2loop._model.lorentz import axes_of, lorentz_tensor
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
from ol2loop._model.rules import Rule, Structure, structure
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import colour_delta, vertices
from ol2loop._renormalisation.constants import times
from ol2loop._renormalisation.msbar import ports_of

from .table import THIRD, coupling_in_generation, in_generation, rational_terms, structures_of

_LOOP = 2  # its order in e


def electroweak_counterterms(
    spectrum: Spectrum, needed: Collection[tuple[int, ...]], legs: Collection[int]
) -> Iterator[Rule]:
    """For the vertices whose sorted ports are `needed`, and for these fields of external legs. The rational terms of
    closed fermion loops are left to `fermion_loops`."""
    # Masses that happen to be equal have different counterterms.
    apart = replace(spectrum, twins=tuple((code, code % YUKAWA) for code, _ in spectrum.twins))
    for rule in (*_vertices(apart), *_masses(apart), *_rational_terms(apart)):
        if rule.structures and tuple(sorted(rule.ports)) in needed:
            yield rule
    for field in sorted(set(legs) - {GLUON}):
        yield from _legs(field)


def _shifted(summand: Structure, **constants: Fraction | int) -> Structure:
    return times(summand, "EW", constants)


def _vertices(spectrum: Spectrum) -> Iterator[Rule]:
    def shifted(summand: Structure, order: int) -> Structure:
        powers = {name: power for name, power in summand.coupling if name in ("s", "c") or name.startswith("m")}
        return _shifted(
            summand, e=order, **{"lambda" if name == f"m{HIGGS}" else name: n for name, n in powers.items()}
        )

    for rule in vertices(spectrum):
        if rule.order:
            yield Rule(rule.ports, rule.order + _LOOP, tuple(shifted(each, rule.order) for each in rule.structures), 1)


def _masses(spectrum: Spectrum) -> Iterator[Rule]:
    for code in (Z, W, HIGGS, CHI, PHI):
        tensor = 1j * METRIC if particle(code).spin is Spin.VECTOR else -1j
        yield Rule((anti(code), code), _LOOP, (_shifted(structure(tensor), **{f"M{code}": 1}),), 1)
    for code in filter(spectrum.mass_of, FERMIONS):
        summand = structure(-1j * IDENTITY, 1, f"m{code}", colour_delta(code))
        yield Rule((-code, code), _LOOP, (_shifted(summand, **{f"m{code}": 1}),), 1)


def _legs(field: int) -> Iterator[Rule]:
    code = abs(field)
    if code in FERMIONS:  # ψ gains V + A γ5, and ψ̄ gains V - A γ5
        matrices = {f"V{code}": IDENTITY, f"A{code}": np.sign(field) * GAMMA5}
        summands = (_shifted(structure(x, colour=colour_delta(code)), **{name: 1}) for name, x in matrices.items())
        yield Rule((-code, code), _LOOP, tuple(summands), 1, field)
        return
    unit = structure(1 if code == HIGGS else np.eye(4))
    yield Rule((anti(field), field), _LOOP, (_shifted(unit, **{f"Z{code}": 1}),), 1, field)
    if other := {Z: PHOTON, PHOTON: Z}.get(code):
        yield Rule((other, field), _LOOP, (_shifted(unit, **{f"Z{code}/{other}": 1}),), 1, field)


def _rational_terms(spectrum: Spectrum) -> Iterator[Rule]:
    def vanishes(symbols: str, generation: int) -> bool:
        masses = (int(name[1:]) for name, _ in coupling_in_generation(symbols, generation) if name.startswith("m"))
        return not all(map(spectrum.mass_of, masses))

    for vertex in rational_terms():
        given = ports_of(vertex)
        for generation in range(len(GENERATIONS)) if abs(given[0]) in FERMIONS else [THIRD]:
            ports, structures = tuple(in_generation(port, generation) for port in given), []
            for number, summands in enumerate(structures_of(vertex)):
                if not all(vanishes(summand.symbols, generation) for summand in summands):
                    momenta, axes = axes_of(summands[0].lorentz, len(ports))
                    phase = -1 if "i" in summands[0].symbols.split() else 1j
                    tensor = phase * lorentz_tensor(ports, len(momenta), axes)
                    summand = structure(tensor, colour=((1, summands[0].colour),), momenta=momenta)
                    structures.append(_shifted(summand, **{f"R/{generation}/{vertex.replace(' ', '_')}/{number}": 1}))
            yield Rule(ports, len(ports) - ports.count(GLUON), tuple(structures), 1)
