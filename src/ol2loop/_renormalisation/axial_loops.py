"""The counterterms of the axial coupling of a Z to a closed quark loop, in the scheme of Larin, hep-ph/9302240.

They need no mass, and so cancel within each doublet. The triangle g g Z has the rational term of 't Hooft and Veltman's
scheme, which keeps the gluon currents conserved. With its gluons on an open quark line it diverges.

For the two-loop terms, take the Z's momentum to 0. With the gluon momentum k, the triangle is then ε^μαβρ k_ρ times

    -B (-k²)^-ε                                      for a numerator in D dimensions,
    -B (-k²)^-ε [1 + (1 - ε) r] / (6 - 4ε)           for one in four, where r is the four-dimensional k² over the whole,

with B = Γ(1 + ε) Γ(1 - ε)² / Γ(2 - 2ε). Its rational term is -2/3. In the second loop, r averages to 3/(3 - ε). Above
any cut on k², and in units of 12 C_F T_F a², the three integrals are -1/2ε - 7/4, -1/6ε - 23/36 and -2/3ε - 1.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction

from ol2loop._model.particles import GLUON, QUARKS, Z
from ol2loop._model.rules import COUNTERTERM, Rule, dirac_parts
from ol2loop._model.spectrum import Spectrum

from .constants import split_counterterm
from .fermion_loops import closed_loops
from .groups import QCD
from .msbar_table import Pole

# By the power of 1/ε, in units of C_F T_F a². Larin's constant has a finite part, which restores the anomaly equation.
_UV, _RATIONAL = (3, 6), (Fraction(-4, 3), Fraction(4))


def triangle_counterterms(trees: list[Rule], spectrum: Spectrum, loop_fermions: Collection[int]) -> Iterator[Rule]:
    """The vertex g g Z at one loop."""
    for rule in closed_loops(trees, spectrum, loop_fermions, 1, lambda bosons: bosons == (Z, GLUON, GLUON)):
        summands = (replace(each, coupling=split_counterterm(each.coupling)[1] * Pole(0)) for each in rule.structures)
        yield replace(rule, structures=tuple(summands))


def singlet_counterterms(trees: list[Rule], loop_fermions: Collection[int]) -> Iterator[Rule]:
    """The vertex of each quark with a Z at two loops, which has the axial coupling of the unpaired quarks."""
    surplus = unpaired_quarks(loop_fermions)
    vertices = {rule.ports[1]: rule for rule in trees if rule.ports[1] in QUARKS and rule.ports[2] == Z}
    for quark, tree in vertices.items() if surplus else ():
        weight = surplus * (-1) ** quark * QCD.casimir(quark) * QCD.index(quark)
        summands = (
            replace(each, factor=each.factor * weight * (_UV[n] + _RATIONAL[n]), coupling=each.coupling * Pole(n))
            for each in dirac_parts(tree, True, (True,))
            for n in (0, 1)
        )
        yield Rule(tree.ports, tree.order, tuple(summands), COUNTERTERM)


def unpaired_quarks(loop_fermions: Collection[int]) -> int:
    """The up-type quarks less the down-type ones."""
    return sum(-1 if code % 2 else 1 for code in loop_fermions if code in QUARKS)
