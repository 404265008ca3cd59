"""The average of a numerator over the loop momenta, by Wick's theorem.

With a Schwinger parameter x_e for each propagator, the loop momenta q_a have a Gaussian distribution:

    mean of q_a = -Σ_b (M⁻¹)_ab Σ_e x_e routing_eb offset_e,      covariance of q_a^μ and q_b^ν = -g^μν (M⁻¹)_ab / 2,

with the matrix M of `symanzik`. See Anastasiou, Glover and Oleari, hep-ph/9912251. A numerator holds only four
components of each loop momentum. So only that block of the D-dimensional g^μν occurs, and no trace gives a factor D.
"""

from functools import cache
from itertools import product

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._model.dirac import METRIC
from ol2loop._terms.propagators import DistinctPropagators

from .polynomials import ONE, Polynomial, sum_of_products
from .symanzik import adjugate_of


class GaussianAverages:
    """Gives the average of a monomial as a polynomial in a few "moments": the means and the covariances.

    A mean is split into its parts along a few basis vectors, and each part is a moment. A covariance is taken without
    its g^μν. The means are numbered first.
    """

    def __init__(self, propagators: DistinctPropagators) -> None:
        multiples, basis = _in_a_basis(propagators)
        self._loops = propagators.loops
        loops, vectors, adjugate = range(self._loops), range(len(basis)), adjugate_of(propagators)
        sources = [[Polynomial.linear(-row * column) for column in multiples.T] for row in propagators.routing.T]
        means = [sum_of_products((adjugate[a][b], sources[b][j]) for b in loops) for a in loops for j in vectors]
        self.mean_count = len(means)
        self.moments = [*means, *(adjugate[a][b].scaled(-0.5) for a in loops for b in range(a + 1))]
        """U times each moment, as a polynomial in the x_e."""

        unit = np.eye(len(self.moments))
        self._means = [Polynomial.linear(mu @ unit[a * len(basis) :][: len(basis)]) for a in loops for mu in basis.T]
        self._covariances = [[Polynomial.linear(unit[len(means) + a + b]) for b in loops] for a in loops]
        self._known = {(0,) * 4 * self._loops: ONE}

    def of(self, powers: tuple[int, ...]) -> Polynomial:
        """The average of Π_c q_c^powers[c], from  <q_c f> = mean_c <f> + Σ_d covariance_cd <∂f/∂q_d>."""
        if powers not in self._known:
            component = next(place for place, power in enumerate(powers) if power)
            (loop, mu), rest = divmod(component, 4), lowered(powers, component)
            pairs = [(self._means[component], self.of(rest))]
            for other in range(self._loops):
                if count := rest[4 * other + mu]:
                    covariance = self._covariances[loop][other].scaled(count * METRIC[mu, mu])
                    pairs.append((covariance, self.of(lowered(rest, 4 * other + mu))))
            self._known[powers] = sum_of_products(pairs)
        return self._known[powers]


def lowered(exponents: tuple[int, ...], place: int) -> tuple[int, ...]:
    """The exponents of a monomial after dividing it by the variable at `place`."""
    return *exponents[:place], exponents[place] - 1, *exponents[place + 1 :]


def _in_a_basis(propagators: DistinctPropagators) -> tuple[Array, Array]:
    """Writes the offsets as `multiples @ basis`. Any basis gives the same averages, and a short one saves time.

    An offset joins the basis unless it is a sum or difference of earlier members. In place of more than four members,
    the four unit vectors serve.
    """
    unit = np.eye(len(propagators), dtype=np.int64)
    members: list[int] = []
    multiples = np.zeros((len(propagators), 4))
    for propagator in range(len(propagators)):
        signs = _all_signs(len(members))
        fits = propagators.vanishes(unit[propagator] - signs @ unit[members])
        if fits.any():
            multiples[propagator, : len(members)] = signs[fits.argmax()]
        elif len(members) == 4:
            return propagators.offsets, np.eye(4)
        else:
            multiples[propagator, len(members)] = 1
            members.append(propagator)
    return multiples[:, : len(members)], propagators.offsets[members]


@cache
def _all_signs(count: int) -> Array:
    return np.array(list(product((0, 1, -1), repeat=count)), np.int64)
