"""Rebuilds rational functions from their values modulo primes.

Two lines give the denominator and the degrees of each function (Abreu et al., arXiv:1812.04586). The numerators are
then interpolated for one prime after the other, until their coefficients are far smaller than the product of the
primes.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from math import prod
from random import Random
from typing import NamedTuple

import numpy as np
from flint import nmod_poly

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.residues import (
    Residues,
    as_matrix,
    as_residues,
    combined,
    interpolation_matrix,
    primes,
    rational_function,
    whole_multiple,
)
from ol2loop._kernels.modular import matrix_product

from .functions import Polynomials, RationalFunctions, monomials, products_of
from .letters import Line, letters_of, multiplicity

Point = tuple[int, ...]
_HIGHEST_DEGREE = 240
_POINTS_AT_ONCE = 8  # on a line
_SPARE_BITS = 24  # by which a whole number must be smaller than the modulus


class Sampler(NamedTuple):
    n_variables: int
    values: Callable[[int, Sequence[Point], Sequence[int]], Sequence[Residues]]
    """From a prime, points and values of ε to [point][ε, function]. The same question always gets the same answer."""
    admits: Callable[[int, Point], object] = lambda *_: True
    """Whether there are values at a point, modulo a prime."""


class _Cut(NamedTuple):
    """The distinct functions on a line."""

    line: Line
    common: nmod_poly
    denominators: list[nmod_poly]
    """In lowest terms."""
    degree: int
    """The highest of the numerators."""


def reconstructed(sampler: Sampler, first_guess: int) -> RationalFunctions:
    """`first_guess` is how many values of ε to try at first."""
    prime = next(primes())
    anchor = next(_points(sampler, prime))
    distinct, kept, across = _cut_along_epsilon(sampler, prime, anchor, first_guess)
    cuts, known = [across], dict[Point, Residues]()
    if sampler.n_variables:  # with one variable, the points of the line serve for the numerators too
        epsilons = _random(prime, "ε", across.degree + 1 if sampler.n_variables == 1 else 1)
        along, on_the_line = _cut_through_variables(sampler, prime, anchor, epsilons, kept)
        cuts, known = [along, across], on_the_line if sampler.n_variables == 1 else {}
    letters, on_lines = letters_of([cut.line for cut in cuts], [cut.common for cut in cuts])
    powers = np.max([_multiplicities(cut, own) for cut, own in zip(cuts, on_lines, strict=True)], axis=0)
    terms = monomials(sampler.n_variables, cuts[0].degree)
    whole = np.zeros((len(kept), len(terms), across.degree + 1), object)
    scales, modulus = np.zeros(len(kept), object), 1
    for prime in primes():
        epsilons, (lacking,) = _random(prime, "ε", across.degree + 1), np.nonzero(scales == 0)
        fresh = (each for each in _points(sampler, prime) if each not in known)
        points = [*known, *islice(fresh, len(terms) + 1 if sampler.n_variables else 1)][: len(terms) + 1]
        samples = [*known.values(), *sampler.values(prime, points[len(known) :], epsilons)]
        numerators = [
            _denominators(letters, powers[lacking], prime, point, epsilons) * values[:, kept[lacking]].T % prime
            for point, values in zip(points, samples, strict=False)
        ]
        found = _interpolated(prime, terms, points, epsilons, np.array(numerators, np.uint64))
        for function, own in zip(lacking.tolist(), found, strict=True):
            places = (own != 0) | (whole[function] != 0)
            whole[function][places] = combined(whole[function][places], modulus, own[places].astype(object), prime)
            if lifted := whole_multiple(whole[function][places], modulus * prime, _SPARE_BITS):
                whole[function][places], scales[function] = lifted
        if scales.all():
            return RationalFunctions(distinct, Polynomials.of(whole, terms), scales, letters, powers)
        modulus, known = modulus * prime, {}
    raise AssertionError("`primes` raises when it runs out")


def _cut_along_epsilon(sampler: Sampler, prime: int, point: Point, first_guess: int) -> tuple[Array, Array, _Cut]:
    """Also finds the functions that are equal: which distinct one each is, and one of each kind."""
    line = Line([nmod_poly([each], prime) for each in point], nmod_poly([0, 1], prime))
    for size in range(first_guess, _HIGHEST_DEGREE, first_guess):
        epsilons = _random(prime, "ε", size)
        (values,) = sampler.values(prime, [point], epsilons)
        _, kept, distinct = np.unique(values[0], return_index=True, return_inverse=True)
        if cut := _cut(line, epsilons, values[:, kept], prime):
            return distinct, kept, cut
    raise Error("the coefficients of the master integrals are no rational functions of ε")


def _cut_through_variables(
    sampler: Sampler, prime: int, anchor: Point, epsilons: list[int], kept: Array
) -> tuple[_Cut, dict[Point, Residues]]:
    """At the first ε. Also gives the samples."""
    slopes = _random(prime, "slopes", len(anchor))
    line = Line(
        [nmod_poly(list(each), prime) for each in zip(anchor, slopes, strict=True)], nmod_poly(epsilons[:1], prime)
    )
    places = ((t, tuple(int(each(t)) for each in line.variables)) for t in count(1))
    admitted = (each for each in places if sampler.admits(prime, each[1]))
    ts, samples = list[int](), dict[Point, Residues]()
    while len(ts) < _HIGHEST_DEGREE:
        more, points = zip(*islice(admitted, _POINTS_AT_ONCE), strict=True)
        ts += more
        samples |= dict(zip(points, sampler.values(prime, points, epsilons), strict=True))
        if cut := _cut(line, ts, np.array([values[0, kept] for values in samples.values()]), prime):
            return cut, samples
    raise Error("the coefficients of the master integrals are no rational functions of the kinematics")


def _cut(line: Line, places: list[int], values: Residues, prime: int) -> _Cut | None:
    """From values [place, function], if they are enough. A random sum has the denominator of all functions together."""
    values, weights = np.ascontiguousarray(values), np.array(_random(prime, "sum", values.shape[1]), np.uint64)
    if not (found := rational_function(places, matrix_product(prime, values, weights[:, None])[:, 0].tolist(), prime)):
        return None
    common = found[1]
    to_numerators = matrix_product(
        prime, interpolation_matrix(places, prime), np.diag(np.array([int(common(t)) for t in places], np.uint64))
    )
    numerators = [nmod_poly(each, prime) for each in matrix_product(prime, to_numerators, values).T.tolist()]
    factors = [each.gcd(common) for each in numerators]
    degree = max(0, *(each.degree() - factor.degree() for each, factor in zip(numerators, factors, strict=True)))
    return _Cut(line, common, [common // factor for factor in factors], degree)


def _multiplicities(cut: _Cut, letters: list[nmod_poly]) -> Array:
    """[function, letter]."""
    found = [[multiplicity(letter, denominator) for letter in letters] for denominator in cut.denominators]
    return np.array(found, int).reshape(len(found), len(letters))


def _denominators(letters: Polynomials, powers: Array, prime: int, point: Point, epsilons: list[int]) -> Array:
    """[function, ε]."""
    values = letters.residues(prime, point, epsilons)
    varies = (values != values[:, :1]).any(axis=1)
    constants = products_of(values[~varies, :1], powers[:, ~varies], 1) % prime
    return np.asarray(constants * (products_of(values[varies], powers[:, varies], 1) % prime))


def _interpolated(prime: int, terms: Array, points: list[Point], epsilons: list[int], values: Residues) -> Residues:
    """From [point, function, ε] to [function, monomial, power of ε]. A point beyond those that it takes is a check."""
    rows = [
        [prod(pow(x, n, prime) for x, n in zip(at, row, strict=True)) % prime for row in terms.tolist()]
        for at in points
    ]
    to_powers = np.ascontiguousarray(interpolation_matrix(epsilons, prime).T)
    powers = matrix_product(prime, values.reshape(-1, len(epsilons)), to_powers).reshape(len(points), -1)
    found = matrix_product(prime, as_residues(as_matrix(rows[: len(terms)], prime).inv()), powers[: len(terms)])
    if (matrix_product(prime, np.array(rows[-1:], np.uint64), found) != powers[-1]).any():
        raise Error("the coefficients of the master integrals do not have the denominators that were found for them")
    return np.asarray(found.reshape(len(terms), -1, len(epsilons)).swapaxes(0, 1))


def _random(prime: int, purpose: str, size: int) -> list[int]:
    generator = Random(f"{prime} {purpose}")
    return [generator.randrange(1, prime) for _ in range(size)]


def _points(sampler: Sampler, prime: int) -> Iterator[Point]:
    candidates = (tuple(_random(prime, f"point {index}", sampler.n_variables)) for index in count())
    return (point for point in candidates if sampler.admits(prime, point))
