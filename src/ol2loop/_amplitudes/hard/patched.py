"""Puts the form factors of cores back into a process.

At each order the amplitude is F_n = Σ_k f_nk B_k, over the structures of all its parts. The quantities of
`_hard_functions/remainder.py` follow from the products of the F_n.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ol2loop._amplitudes.batch import Batch
from ol2loop._amplitudes.defaults import ProcessDefinition
from ol2loop._base.arrays import Array, Floats
from ol2loop._base.threads import in_pieces
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.cores.regions import NOWHERE, Places, places_of
from ol2loop._hard_functions.coverage.candidate import Coverage
from ol2loop._hard_functions.patches import Patches
from ol2loop._hard_functions.reader import FIELDS, Reader
from ol2loop._hard_functions.table import EMPTY, constant
from ol2loop._kernels.status import Status

from .structures.base import Invariants, Structures
from .structures.kinds import structures_of

_ROUNDING = 16 * np.finfo(float).eps  # of an amplitude at rest
_SLOPE = 2  # a form factor changes with y by about this multiple of its size at most
_POINTS_AT_ONCE = 256


class _Located(NamedTuple):
    """Points in the table of one part."""

    invariants: Invariants
    places: Places
    logarithms: Floats

    def at(self, points: slice | Array) -> "_Located":
        invariants, places = ([each[points] for each in arrays] for arrays in (self.invariants, self.places))
        return _Located(Invariants(*invariants), Places(*places), self.logarithms[points])


class PatchedTables:
    has_angle = False

    def __init__(self, definition: ProcessDefinition, coverage: Coverage, scheme: str) -> None:
        self._definition, self.coverage = definition, coverage
        keys = [(part.core, scheme, part.is_msbar_yukawa) for part in coverage.parts]
        distinct = {key: Patches(*key) for key in keys}
        self.tables, self._of_parts = list(distinct.values()), [distinct[key] for key in keys]
        order = definition.request.diagrams.order_ew
        self._process = {
            "incoming": len(definition.process.incoming),
            "first_leg": coverage.legs[0],
            "second_leg": coverage.legs[1],
            "has_angle": False,
            "is_strong": coverage.correction == "QCD",
            "is_loop_induced": coverage.is_loop_induced,
            "coupling_ratio": 1,
            "alpha_power": order,
            "alpha_s_power": len(definition.process.fields) - order,
            "wilson_slope": 0,
            "top_mass2": 0,
        }

    def values(
        self, batch: Batch, trees: Floats, alpha_s: Floats, mu: Floats, workers: Workers, is_direct: bool
    ) -> Floats:
        """[field, point]. With `is_direct`, each point is computed without its patch."""
        quantities, errors = self._quantities(batch, mu, workers, is_direct)
        values, alpha = np.empty((len(FIELDS), len(trees))), self._definition.parameters.alpha
        self.reader(workers).with_couplings(quantities, errors, trees, alpha, alpha_s, values)
        values[:, batch.codes != Status.GOOD] = np.nan
        return values

    def reader(self, workers: Workers) -> Reader:
        """Compiled code does not read patches, so for this reader all points are outside."""
        return Reader(EMPTY, self._process)

    def reader_at(self, batch: Batch, mu: float, workers: Workers) -> Reader:
        """A reader for a single point, at this scale."""
        (quantities,), (errors,) = self._quantities(batch, np.array([mu]), workers, False)
        return Reader(constant(np.pad(quantities[:, None], ((0, 0), (0, 4))), errors), self._process)

    @cached_property
    def _structures(self) -> Structures:
        return structures_of(self._definition, self.coverage)

    def _quantities(self, batch: Batch, mu: Floats, workers: Workers, is_direct: bool) -> tuple[Floats, Floats]:
        """Both [point, quantity]. The points that lie in no region get their status."""
        (good,) = np.nonzero(batch.codes == Status.GOOD)
        located = self._located(batch.points[good], mu[good])
        is_inside = np.all([each.places.regions != NOWHERE for each in located], axis=0)
        batch.codes[good[~is_inside]] = Status.ON_A_THRESHOLD
        batch.refuse_bad_input()
        good, located = good[is_inside], [each.at(is_inside) for each in located]
        for table, each in zip(self._of_parts, located, strict=True) if not is_direct else ():
            table.prepare(each.places, workers)
        found = np.full((2, len(mu), 3), np.nan)

        def work(piece: slice, _: object) -> None:
            for start in range(piece.start, piece.stop, _POINTS_AT_ONCE):
                at = slice(start, min(start + _POINTS_AT_ONCE, piece.stop))
                found[:, good[at]] = self._evaluated(
                    batch.points[good[at]], [each.at(at) for each in located], workers, is_direct
                )

        in_pieces(work, len(good), 1 if is_direct else workers.cores)
        return found[0], found[1]

    def _located(self, points: Floats, mu: Floats) -> list[_Located]:
        """For each part. Those with the same mass have the same invariants."""
        found = {}
        for flavour, core in {part.flavour: part.core for part in self.coverage.parts}.items():
            values, errors, scales = invariants = self._structures.invariants(points, flavour)
            with np.errstate(divide="ignore", invalid="ignore"):  # a point without a positive scale is in no region
                found[flavour] = _Located(invariants, places_of(core.regions, values, errors), np.log(mu**2 / scales))
        return [found[part.flavour] for part in self.coverage.parts]

    def _evaluated(self, points: Floats, located: list[_Located], workers: Workers, is_direct: bool) -> Floats:
        """[values and absolute errors, point, quantity]."""
        structures = self._structures
        total = points[:, : len(self._definition.process.incoming)].sum(axis=1)
        rounding = _ROUNDING / abs(1 - (total[:, 1:] ** 2).sum(axis=1) / total[:, 0] ** 2)  # a boost costs γ²
        amplitudes, deviations = np.zeros((len(points), 3, 1), complex), np.zeros((len(points), 3))
        all_borns = structures.amplitudes(points, [each.invariants for each in located])
        parts = zip(self._of_parts, located, all_borns, structures.strengths[..., None], strict=True)
        for table, (_, places, logarithms), borns, strengths in parts:
            found = table.directly_at(places, logarithms, workers) if is_direct else table.at(places, logarithms)
            factors, errors = (each * strengths for each in found)
            errors += (rounding + _SLOPE * places.noise)[:, None, None] * abs(factors)
            amplitudes = amplitudes + (factors[..., None] * borns[:, None]).sum(axis=2)
            deviations += (errors * _norms(borns)[:, None]).sum(axis=2)
        amplitudes[:, 1] += structures.uncorrected
        quantities, errors = _products(amplitudes, deviations, self.coverage.is_loop_induced)
        quantities[:, 1] += structures.beside_the_table(located[0].invariants)
        return np.array([quantities, errors])


def _products(amplitudes: Array, deviations: Floats, is_loop_induced: bool) -> tuple[Floats, Floats]:
    """The quantities and their errors, from [point, order, state] and the lengths of their errors."""
    (f0, f1, f2), (n0, n1, n2), (d0, d1, d2) = amplitudes.swapaxes(0, 1), _norms(amplitudes).T, deviations.T

    def interference(left: Array, right: Array) -> Floats:
        return np.asarray(2 * (left.conj() * right).real.sum(axis=1))

    if is_loop_induced:
        values, errors = [0 * n1, interference(f1, f2), n1**2], [0 * n1, 2 * (n1 * d2 + d1 * n2), 2 * n1 * d1]
        return np.transpose(values), np.transpose(errors)
    unit = np.divide(1, n0**2, out=np.zeros(len(n0)), where=n0 > 0)
    quantities = np.transpose([interference(f0, f1), interference(f0, f2), n1**2]) * unit[:, None]
    absolute = (
        2 * np.transpose([n0 * d1 + d0 * n1, n0 * d2 + d0 * n2, n1 * d1]) + abs(quantities) * (2 * n0 * d0)[:, None]
    )
    return quantities, absolute * unit[:, None]


def _norms(vectors: Array) -> Floats:
    return np.asarray(np.sqrt((vectors.real**2 + vectors.imag**2).sum(axis=-1)))
