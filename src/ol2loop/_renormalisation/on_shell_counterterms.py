"""The one-loop counterterms of QCD and QED as vertices: UV counterterms, and the rational terms R2 of loops with a
gauge boson. `fermion_loops` derives those of closed fermion loops.

R2 is in the 't Hooft-Veltman scheme with an anticommuting γ5, as in Draggiotis, Garzelli, Papadopoulos and Pittau,
arXiv:0903.0356.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ol2loop._model.dirac import IDENTITY
from ol2loop._model.particles import FERMIONS, GHOST, GLUON, PHI, PHOTON, YUKAWA, Spin, W, particle
from ol2loop._model.rules import Rule, Structure, structure, traces
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import GAMMA, colour_delta, metrics

from .constants import Summands, times
from .groups import GROUPS


def counterterms(name: str, vertices: list[Rule], spectrum: Spectrum) -> Iterator[Rule]:
    """Those of the group "QCD" or "QED". QED has none for vertices with a W: its loops are not finite there."""
    group = GROUPS[name]
    for vertex in vertices:
        species = {abs(port) for port in vertex.ports}
        is_covered = GHOST not in species and (group.boson != PHOTON or species.isdisjoint((W, PHI)))
        if is_covered and any(map(group.casimir, species)):
            summands = (times(each, name, _vertex(name, vertex, each, spectrum)) for each in vertex.structures)
            yield Rule(vertex.ports, vertex.order + group.order, tuple(summands), 1)
    for fermion in filter(group.casimir, FERMIONS):
        yield Rule((-fermion, fermion), group.order, tuple(_fermion_line(name, fermion, spectrum)), 1)
    yield Rule((group.boson,) * 2, group.order, tuple(_boson_line(name)), 1)
    if group.boson == GLUON:
        yield Rule((GLUON,) * 4, 0, tuple(times(each, name, {"R": 1}) for each in _four_gluons()), 1)


def _vertex(name: str, vertex: Rule, summand: Structure, spectrum: Spectrum) -> Summands:
    """What multiplies a structure of a tree vertex."""
    group = GROUPS[name]
    constants: dict[str, Fraction | int] = {}
    for field, count in Counter(map(abs, vertex.ports)).items():
        if group.casimir(field) or field == group.boson:
            constants[f"Z{field}"] = Fraction(count, 2)
    if group.boson in vertex.ports:
        constants["g"] = len(vertex.ports) - 2
    if vertex.ports == (GLUON,) * 3:
        constants["R"] = -Fraction(11, 12) * group.casimir(GLUON)
    elif abs(vertex.ports[0]) in FERMIONS:
        is_yukawa = particle(vertex.ports[2]).spin is Spin.SCALAR
        constants["R"] = (-4 if is_yukawa else -2) * group.casimir(vertex.ports[0])
        if is_yukawa:
            fermion = next(f for f in vertex.ports[:2] if (f"m{spectrum.yukawa_of(f)}", 1) in summand.coupling)
            constants[f"m{YUKAWA + abs(fermion)}"] = 1
    return constants


def _fermion_line(name: str, fermion: int, spectrum: Spectrum) -> Iterator[Structure]:
    """i [δZ (p̸ - m) - δm] + i C_F (2m - p̸)."""
    casimir, delta, field = GROUPS[name].casimir(fermion), colour_delta(fermion), f"Z{fermion}"
    yield times(structure(1j * GAMMA, colour=delta, momenta=(1,)), name, {field: 1, "R": -casimir})
    if mass := spectrum.mass_of(fermion):
        constants = {field: Fraction(-1), f"m{fermion}": Fraction(-1), "R": 2 * casimir}
        yield times(structure(1j * IDENTITY, 1, f"m{mass}", delta), name, constants)


def _boson_line(name: str) -> Iterator[Structure]:
    """i δZ (p^μ p^ν - p² g^μν) + i C_A (p² g^μν / 2 - p^μ p^ν / 3)."""
    boson = GROUPS[name].boson
    casimir, delta = GROUPS[name].casimir(boson), colour_delta(boson)
    for indices, sign, rational in (("ac,bd", 1, -casimir / 3), ("ab,cd", -1, casimir / 2)):
        summand = structure(1j * metrics(indices), colour=delta, momenta=(1, 1))
        yield times(summand, name, {f"Z{boson}": sign, "R": rational})


def _four_gluons() -> Iterator[Structure]:
    """R2 of gluon loops: for each cyclic order 7 (g12 g34 + g14 g23) - 16 g13 g24, and a symmetric δδ term."""
    pairings = {1: metrics("ab,cd"), 2: metrics("ac,bd"), 3: metrics("ad,bc")}  # by the partner of port 0
    symmetric = np.sum(list(pairings.values()), axis=0)
    for opposite, pairing in pairings.items():
        left, right = (port for port in pairings if port != opposite)
        both_ways = traces((1, (0, left, opposite, right)), (1, (0, right, opposite, left)))
        yield structure(1j * (7 * symmetric - 23 * pairing), colour=both_ways)
        two_deltas = ((1, ((0, opposite), (opposite, 0), (left, right), (right, left))),)
        yield structure(1j * symmetric, Fraction(-4, 3), colour=two_deltas)
