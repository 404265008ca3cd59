"""The one-loop counterterms of `virtual`, which come from the generated table, against published formulas.

The rational terms are those of Draggiotis, Garzelli, Papadopoulos and Pittau, arXiv:0903.0356, figures 2 and 3, with
λ_HV = 1. Factors are in units of (g/√2)²/(16π²) in QCD, so C_F is 8/3 and C_A is 6, and of e²/(16π²) in QED.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement
from math import log

import numpy as np
import pytest
from helpers import approx

from ol2loop import Parameters
from ol2loop._base.arithmetic import context
from ol2loop._model.couplings import ONE, Mass, coupling_value
from ol2loop._model.lorentz import IDENTITY, Lorentz
from ol2loop._model.particles import FERMIONS, GLUON, HIGGS, PHI, PHOTON, YUKAWA, Spin, W, particle
from ol2loop._model.rules import Rule, colour_delta, structure, traces
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import G01_G23, G02_G13, G03_G12, GAMMA, standard_model
from ol2loop._renormalisation.constants import Counterterm, DeltaCharge, DeltaZ, RelativeShift
from ol2loop._renormalisation.groups import QCD, QED
from ol2loop._renormalisation.msbar_counterterms import ONE_LOOP, msbar_counterterms, msbar_value
from ol2loop._renormalisation.on_shell_constants import counterterm_value
from ol2loop._renormalisation.on_shell_counterterms import group_counterterms, on_shell_counterterms

MP = context(64)
PARAMETERS = Parameters(masses={5: 40.0, 15: 30.0}, yukawas={5: 25.0}, yukawa_scales={5: 70.0})
FLAVOURS = 1, 2, 5, 6, 15
SPECTRUM = Spectrum.of(PARAMETERS)
TREES = standard_model().vertices_for(SPECTRUM)
MOMENTA = np.random.default_rng(1).normal(size=(4, 4))
GROUPS = pytest.mark.parametrize("group", [QCD, QED], ids=["QCD", "QED"])


def tensors_of(rules, value_of):
    """The sum of the rules at fixed momenta, by their sorted ports, their power of e and their colour."""
    total = {}
    for rule in rules:
        order = np.argsort(rule.ports, kind="stable").tolist()
        inflow = MOMENTA[: len(order)] - MOMENTA[: len(order)].mean(axis=0)
        for each in rule.structures:
            tensor = rule.tensor_of(each)
            for port in reversed(each.momenta):
                tensor = tensor @ inflow[order.index(port)]
            for sign, word in each.colour:
                colour = frozenset((order.index(a), order.index(b)) for a, b in word)
                key = tuple(sorted(rule.ports)), rule.order, colour
                value = sign * float(each.factor) * complex(value_of(each.coupling))
                total[key] = total.get(key, 0) + value * tensor.transpose(order)
    return {key: tensor for key, tensor in total.items() if tensor.any()}


def assert_equal_tensors(found, expected, keys):
    for key in keys:
        assert np.abs(found[key] - expected[key]).max() <= 1e-13 * np.abs(expected[key]).max(), key


def part_of(name):
    return lambda coupling: getattr(counterterm_value(coupling, PARAMETERS, FLAVOURS, MP), name)


def published_rational_terms(group):
    """R2 of the loops with a gluon or a photon."""
    for tree in TREES:
        is_fermionic = abs(tree.ports[0]) in FERMIONS
        if tree.ports == (GLUON,) * 3:
            factor = -Fraction(11, 12) * group.casimir(GLUON)
        elif is_fermionic and not (group == QED and abs(tree.ports[2]) in (W, PHI)):
            factor = (-4 if particle(tree.ports[2]).spin is Spin.SCALAR else -2) * group.casimir(tree.ports[0])
        else:
            continue
        summands = tuple(replace(each, factor=factor * each.factor) for each in tree.structures)
        yield Rule(tree.ports, tree.order + group.order, summands)
    for fermion in FERMIONS:  # i C_F (2m - p̸)
        cf, delta = group.casimir(fermion), colour_delta(fermion)
        summands = structure(1j * GAMMA, -cf, ONE, delta, (1,)), structure(1j * IDENTITY, 2 * cf, Mass(fermion), delta)
        yield Rule((-fermion, fermion), group.order, summands)
    if group == QCD:  # i C_A (p² g_μν / 2 - p_μ p_ν / 3)
        tensor = 1j * (3 * G01_G23 - 2 * G02_G13)
        yield Rule((GLUON,) * 2, 0, (structure(tensor, group.casimir(GLUON) / 6, ONE, colour_delta(GLUON), (1, 1)),))
        yield Rule((GLUON,) * 4, 0, tuple(published_four_gluons()))


def published_four_gluons():
    """For each cyclic order 7 (g12 g34 + g14 g23) - 16 g13 g24, and a symmetric term with two colour deltas."""
    pairings = {1: G01_G23, 2: G02_G13, 3: G03_G12}  # by the partner of port 0
    symmetric = sum(pairings.values(), Lorentz(()))
    for opposite, pairing in pairings.items():
        left, right = (port for port in pairings if port != opposite)
        both_ways = traces((1, (0, left, opposite, right)), (1, (0, right, opposite, left)))
        yield structure(1j * (7 * symmetric - 23 * pairing), colour=both_ways)
        two_deltas = ((1, ((0, opposite), (opposite, 0), (left, right), (right, left))),)
        yield structure(1j * symmetric, Fraction(-4, 3), colour=two_deltas)


@GROUPS
def test_rational_terms_are_the_published_ones(group):
    found = tensors_of(group_counterterms(group, TREES, SPECTRUM), part_of("rational"))
    expected = tensors_of(published_rational_terms(group), lambda coupling: coupling_value(coupling, PARAMETERS, MP))
    assert found.keys() == expected.keys()
    assert_equal_tensors(found, expected, expected)


@GROUPS
def test_constants_are_the_published_ones(group):
    """Beenakker, Dittmaier, Krämer, Plümper, Spira and Zerwas, hep-ph/0211352, give them for QCD."""

    def assert_constant(constant, uv, ir=0, finite=0, logarithms=()):
        """`logarithms` has the c and m of each term c ln(mu²/m²)."""
        value = counterterm_value(ONE * Counterterm.of(group.name, {constant: 1}), PARAMETERS, FLAVOURS, MP)
        at_one_gev = finite - sum(c * log(mass**2) for c, mass in logarithms)
        expected = at_one_gev, 0, uv, ir, sum(c for c, _ in logarithms)
        assert list(map(complex, value)) == approx(list(map(float, expected)), rel=1e-14), constant

    ca, cf, tf = group.casimir(group.boson), group.casimir(5), sum(map(group.index, FLAVOURS))
    heavy = [(group.index(code), PARAMETERS.masses[code]) for code in (5, 6, 15)]
    light = tf - sum(index for index, _ in heavy)
    assert_constant(DeltaCharge(), (4 * tf - 11 * ca) / 6, logarithms=[(2 * t / 3, m) for t, m in heavy])
    logarithms = [(-4 * t / 3, m) for t, m in heavy]
    assert_constant(DeltaZ(group.boson), (5 * ca - 4 * tf) / 3, (4 * light - 5 * ca) / 3, logarithms=logarithms)
    assert_constant(DeltaZ(1), -cf, cf)
    assert_constant(DeltaZ(5), -cf, -2 * cf, -4 * cf, [(-3 * cf, 40.0)])
    assert_constant(RelativeShift(Mass(5)), -3 * cf, 0, -4 * cf, [(-3 * cf, 40.0)])
    assert_constant(RelativeShift(Mass(YUKAWA + 5)), -3 * cf, logarithms=[(-3 * cf, 70.0)])


@pytest.mark.parametrize(("part", "pole"), [("uv", 1), ("rational", 0)])
def test_uv_poles_and_rational_terms_equal_those_of_the_msbar_vertices(part, pole):
    """The poles test that renormalising fields and parameters gives every UV vertex of the table. The rational terms
    test the closed fermion loops, which the generator derives by another method."""
    needed = {ports for n in (2, 3, 4) for ports in combinations_with_replacement((GLUON, PHOTON, HIGGS), n)}
    needed |= {(-code, code) for code in FERMIONS} | {tuple(sorted(tree.ports)) for tree in TREES}
    options = {"legs": (), "needed": dict.fromkeys(needed, 0), "loop_fermions": FLAVOURS, "banned": (), "max_order": 4}
    found = tensors_of(on_shell_counterterms("QCD", TREES, SPECTRUM, **options), part_of(part))
    rules = msbar_counterterms(ONE_LOOP, TREES, SPECTRUM, FLAVOURS, ())
    expected = tensors_of(rules, lambda coupling: msbar_value(coupling, [pole], 0, PARAMETERS, MP))
    shared = expected.keys() & found.keys()
    vertices = {(GLUON,) * 2, (GLUON,) * 3, (GLUON,) * 4, (PHOTON,) * 2, (-6, 6), (-6, 6, GLUON), (-6, 5, PHI)}
    if part == "rational":
        vertices |= {(21, 21, 25), (21, 21, 25, 25), (21, 21, 21, 22), (21, 21, 22, 22), (22, 22, 22, 22)}
    assert vertices <= {ports for ports, _, _ in shared}
    assert_equal_tensors(found, expected, shared)
