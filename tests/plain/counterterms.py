"""The MS-bar counterterm amplitudes of pure QCD: each counterterm is put into each diagram in every way."""

from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np

from . import constants, rules
from .diagrams import diagrams, with_counterterm
from .evaluate import Interference
from .process import GHOST, GLUON
from .rules import METRIC, T

CF, CA = Fraction(4, 3), Fraction(3)
ORDERS = ("abcd", "abdc", "acbd")


def tree_with_counterterm(setup, momenta, loops):
    def value(pole):
        rule = partial(_rule, loops, pole)
        chosen = (each for tree in diagrams(setup, 0, 0) for each in with_counterterm(tree, rule, 0))
        return Interference(setup, momenta, 0).checksum(chosen)[0].real

    return {-pole: value(pole) for pole in range(loops + 1)}


def tree_with_two_counterterms(setup, momenta):
    """Putting one in after the other gives each diagram twice."""
    total = dict.fromkeys([0, -1, -2], 0.0)
    for first, second in product(range(2), repeat=2):
        once = (each for tree in diagrams(setup, 0, 0) for each in with_counterterm(tree, partial(_rule, 1, first), 0))
        twice = (each for tree in once for each in with_counterterm(tree, partial(_rule, 1, second), 0))
        total[-first - second] += Interference(setup, momenta, 0).checksum(twice)[0].real / 2
    return total


def one_loop_with_counterterm(setup, momenta, eps_power, qtilde2_power):
    """The checksum and the scale of its rounding errors."""
    rule = _qtilde2_rule if qtilde2_power else partial(_rule, 1, -eps_power)
    bare = diagrams(setup, 1, 0) + diagrams(setup, 1, 0, self_loops=1)
    chosen = [each for diagram in bare for each in with_counterterm(diagram, rule, 1)]
    if qtilde2_power:
        chosen = list(filter(_is_on_a_gluon_in_the_loop, chosen))
    return Interference(setup, momenta, 1).checksum(chosen)


def _is_on_a_gluon_in_the_loop(diagram):
    (vertex,) = diagram.counterterms
    ends = [
        (edge.code, looped)
        for edge, looped in zip(diagram.edges, diagram.in_loop, strict=True)
        for end in edge[1:]
        if end == vertex
    ]
    return vertex not in diagram.attached and ends == [(GLUON, True)] * 2


def _qtilde2_rule(setup, codes, k):
    size = 2 / 3 * (3 + len(setup.loop_fermions) / 2) * setup.alpha_s / (4 * np.pi)
    return np.eye(8)[None], 1j * size * METRIC[None]


def _rule(loops, pole, setup, codes, k):
    flavours, unit = Fraction(len(setup.loop_fermions)), (setup.alpha_s / (4 * np.pi)) ** loops
    tables = constants.uv_terms(CF, CA, flavours / 2), constants.rational_terms(CF, CA, flavours / 2)
    tables += (constants.four_gluon_terms(CA, flavours),)

    def value(name):
        return unit * float(sum(table.get(name, {}).get((loops, pole), 0) for table in tables))

    if len(codes) == 2:
        return np.eye(rules.colours(codes[0]))[None], 1j * _line(value, setup, codes[1], k[1])[..., None, :, :]
    colour, spin = rules.vertex(setup, codes, k)
    if len(codes) == 3:
        return colour, spin * value({GLUON: "three gluons", GHOST: "ghost vertex"}.get(codes[-1], "quark vertex"))
    colours, spins = list(colour), list(spin * value("four gluons"))
    for a, b, c, d in ORDERS:
        trace = np.einsum(f"{a}ij,{b}jk,{c}kl,{d}li->abcd", T, T, T, T)
        colours.append(trace + trace.conj())
        spins.append(value("A") * _pairs(a, c, b, d) + value("B") * (_pairs(a, b, c, d) + _pairs(a, d, b, c)))
    for a, b, c, d in rules.CHANNELS:
        colours.append(np.einsum(f"{a}{b},{c}{d}->abcd", np.eye(8), np.eye(8)))
        spins.append(value("C") * _pairs(a, b, c, d) + value("E") * (_pairs(a, c, b, d) + _pairs(a, d, b, c)))
    spins[3:] = 4j * np.pi * setup.alpha_s * np.array(spins[3:])
    return np.array(colours), np.array(spins)


def _line(value, setup, code, p):
    square = rules.square(p)[..., None, None]
    if code == GHOST:
        return value("ghost P") * square
    if code != GLUON:
        return value("quark P") * rules.slash(p) + value("quark M") * setup.mass(code) * np.eye(4)
    mass2 = np.mean([setup.mass(flavour) ** 2 for flavour in setup.loop_fermions])
    outer = p[..., :, None] * p[..., None, :]
    return value("gluon P") * outer + METRIC * (value("gluon G") * square + value("gluon H") * mass2)


def _pairs(a, b, c, d):
    return np.einsum(f"{a}{b},{c}{d}->abcd", METRIC, METRIC)
