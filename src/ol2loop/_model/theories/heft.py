"""The Standard Model with the coupling of the Higgs boson to gluons that a heavy top quark leaves behind.

    L = C α_s/(12π v) H G^a_μν G^aμν,    v = 2 M_W s/e

(Shifman, Vainshtein, Voloshin and Zakharov, Sov. J. Nucl. Phys. 30 (1979) 711). With C = 1 that is -α_s/(3π v) H times
the Lagrangian of the gluons, so each vertex is one of QCD with a Higgs boson attached. The Wilson coefficient C is in
`_renormalisation/effective_operator.py`.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache

from ol2loop._model.couplings import ONE, PI, SINE, Mass
from ol2loop._model.lorentz import Lorentz, product
from ol2loop._model.model import Model
from ol2loop._model.particles import GLUON, HIGGS, W
from ol2loop._model.rules import OPERATOR, Rule, Structure, colour_delta, structure

from .standard_model import standard_model

STRENGTH = Fraction(1, 12), ONE / (PI**2 * SINE * Mass(W))
"""α_s/(3π v), without e (g/√2)²."""


@cache
def heft() -> Model:
    model = standard_model()
    kinetic = structure(1j * (product((0, 1), (2, 3)) - product((0, 3), (1, 2))), 1, ONE, colour_delta(GLUON), (0, 1))
    gluonic = Rule((GLUON, GLUON), 0, (kinetic,)), *(rule for rule in model.vertices if {*rule.ports} == {GLUON})
    operators = (Rule((HIGGS, *rule.ports), 1, tuple(map(_with_higgs, rule.structures)), OPERATOR) for rule in gluonic)
    two_higgs = Rule((HIGGS, HIGGS, GLUON, GLUON), 2, (), OPERATOR)
    vertices = (*model.vertices, *operators)
    return replace(model, name="heft", vertices=vertices, operators=1, operator_g_power=2, left_out=(two_higgs,))


def _with_higgs(summand: Structure) -> Structure:
    """A structure of gluons times -STRENGTH, with the Higgs boson as a new port 0."""

    def shifted(pairs: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        return tuple((a + 1, b + 1) for a, b in pairs)

    assert isinstance(summand.tensor, Lorentz)
    tensor = -1 * Lorentz(tuple((shifted(axes), number) for axes, number in summand.tensor.terms))
    colour = tuple((sign, shifted(word)) for sign, word in summand.colour)
    return structure(tensor, *STRENGTH, colour, tuple(port + 1 for port in summand.momenta))
