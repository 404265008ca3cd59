"""Tables of the finite form factors of a core. A table consists of *patches*, which are built as points fall in them.

A patch is a square of width 4 in the coordinates y of a region, and holds a product of Chebyshev series.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ol2loop._base.arrays import Array, Floats
from ol2loop._base.cache import Fields, load, store
from ol2loop._base.threads import FLINT_LOCK, StageProgress
from ol2loop._base.workers import Workers

from .cores.kinds import Core
from .cores.regions import FARTHEST, Places
from .scales import Remainders
from .stamp import STAMP
from .table import in_words, shortened

WIDTH = 4
TERMS = tuple((order, power) for order in range(3) for power in range(2 * order + 1))
"""The orders in a, each with the powers of L that it has."""
_ROUNDING = 8 * np.finfo(float).eps
Label = tuple[int, ...]
"""Of a patch: the number of its region, and floor(y/4) for each coordinate."""


class Patch(NamedTuple):
    coefficients: Array
    """[the Chebyshev polynomial of each coordinate, term, structure]."""
    errors: Floats
    """[term, structure]: an estimate of the absolute error anywhere on the patch."""


class Patches:
    """The table of one core in one scheme."""

    def __init__(self, core: Core, scheme: str, is_msbar_yukawa: bool) -> None:
        self._core, self._scheme, self._is_msbar_yukawa = core, scheme, is_msbar_yukawa
        self._n_coordinates = len(core.regions[0].base)
        self._patches: dict[Label, Patch] = {}

    @property
    def description(self) -> dict[str, Any]:
        """All that the table depends on, for a file."""
        return self._core.description | {"scheme": self._scheme, "MS-bar Yukawa mass": self._is_msbar_yukawa}

    def prepare(self, places: Places, workers: Workers) -> None:
        """Loads or builds the patches of these points. A thread that finds another one building waits for that."""
        labels = [label for label, _ in _by_patch(places) if not self._stored(label)]
        if not labels:
            return
        name, (first, each) = self._core.name, self._core.seconds
        count = f"{len(labels)} patches" if labels[1:] else "a patch"
        workers.progress(f"building {count} of the two-loop table of {name}, for the cache", 0.0)
        shared = f"and {in_words(first)} more unless the cache has the steps that all patches share"
        workers.progress(f"on one core that takes about {in_words(each * len(labels))}, {shared}", 0.0)
        with FLINT_LOCK:
            for number, label in enumerate(labels, 1):
                if not self._stored(label):
                    own = replace(workers, progress=partial(_one_of, workers.progress, "patch", number, len(labels)))
                    self._keep(label, self._built(label, own))

    def at(self, places: Places, logarithms: Floats) -> tuple[Array, Floats]:
        """The form factors [point, order, structure] and their absolute errors, at prepared points and at these L."""
        shape = len(logarithms), len(TERMS), len(self._core.structures)
        values, errors = np.zeros(shape, complex), np.empty(shape)
        for label, inside in _by_patch(places):
            (coefficients, errors[inside]), zs = self._patches[label], _on_the_patch(places.ys[inside], label[1:])
            basis = np.ones((len(inside), 1))
            for z, size in zip(zs.T, coefficients.shape, strict=False):
                basis = (basis[:, :, None] * chebyshev.chebvander(z, size - 1)[:, None]).reshape(len(inside), -1)
            first = int(coefficients[(0,) * zs.shape[1]].any(axis=1).argmax())  # a core may lack the lower orders
            reals = coefficients.reshape(basis.shape[1], *shape[1:])[:, first:].view(float)
            # Unlike a matrix product, this gives a point the same bits in any batch.
            values[inside, first:] = np.einsum("pn,ntk->ptk", np.ascontiguousarray(basis), reals).view(complex)
        return _at_the_scale(values, errors, logarithms)

    def directly_at(self, places: Places, logarithms: Floats, workers: Workers) -> tuple[Array, Floats]:
        """The same without a patch."""
        found, count = [], len(logarithms)
        with FLINT_LOCK:
            for number, (region, ys) in enumerate(zip(places.regions.tolist(), places.ys.tolist(), strict=True), 1):
                own = replace(workers, progress=partial(_one_of, workers.progress, "point", number, count))
                found.append(_as_terms(self._remainders(region, tuple((Fraction(math.exp(y)),) for y in ys), own)))
        values, errors = map(np.concatenate, zip(*found, strict=True))
        return _at_the_scale(values, errors, logarithms)

    def pieces(self) -> dict[str, Fields]:
        """All patches that have been built, by name."""
        return {name: patch._asdict() for name, label in self._labels.items() if (patch := self._stored(label))}

    def fits(self, name: str, fields: Fields) -> bool:
        """Whether this could be one of the `pieces`."""
        if name not in self._labels or fields.keys() != {*Patch._fields}:
            return False
        (coefficients, errors), shape = Patch(**fields), (len(TERMS), len(self._core.structures))
        has_shapes = coefficients.shape[self._n_coordinates :] == errors.shape == shape and coefficients.size > 0
        has_types = coefficients.dtype == complex and errors.dtype == float
        return bool(has_shapes and has_types and np.isfinite(coefficients).all() and (errors >= 0).all())

    def adopt(self, name: str, fields: Fields) -> None:
        self._keep(self._labels[name], Patch(**fields))

    def _keep(self, label: Label, patch: Patch) -> None:
        store(self._key(label), STAMP, patch._asdict())
        self._patches[label] = patch

    @cached_property
    def _labels(self) -> dict[str, Label]:
        corners = list(product(range(-FARTHEST // WIDTH, FARTHEST // WIDTH), repeat=self._n_coordinates))
        return {
            " ".join([region.name, *(str(WIDTH * each) for each in corner)]): (number, *corner)
            for number, region in enumerate(self._core.regions)
            for corner in corners
        }

    def _key(self, label: Label) -> str:
        return f"patch {label} {self.description}"

    def _stored(self, label: Label) -> Patch | None:
        if label not in self._patches and (fields := load(self._key(label), STAMP)):
            self._patches[label] = Patch(**fields)
        return self._patches.get(label)

    def _built(self, label: Label, workers: Workers) -> Patch:
        region, *corner = label
        size = self._core.nodes
        axes = tuple(
            tuple(shortened(math.exp(WIDTH * (each + (z + 1) / 2))) for z in chebyshev.chebpts1(size))
            for each in corner
        )
        values, errors = _as_terms(self._remainders(region, axes, workers))
        coefficients, last = values.reshape(*(size for _ in axes), *values.shape[1:]), np.zeros(values.shape[1:])
        for axis, zs in enumerate(_on_the_patch(np.log(np.array(axes, float)).T, corner).T):
            inverse = np.linalg.inv(chebyshev.chebvander(zs, size - 1))
            coefficients = np.moveaxis(np.tensordot(inverse, coefficients, (1, axis)), 0, axis)
        for axis in range(len(axes)):
            last += _truncation_error(
                np.abs(np.moveaxis(coefficients, axis, 0)).reshape(size, -1, *last.shape).sum(axis=1)
            )
        found = last + errors.max(axis=0) + _ROUNDING * np.abs(values).max(axis=0)
        return Patch(np.ascontiguousarray(coefficients), found)

    def _remainders(self, number: int, axes: tuple[tuple[Fraction, ...], ...], workers: Workers) -> Remainders:
        from .form_factors.kinds import form_factors  # loads python-flint, which reading a table does not need

        return form_factors(self._core, self._scheme, self._is_msbar_yukawa, self._core.regions[number], axes, workers)


def _one_of(progress: StageProgress, kind: str, number: int, count: int, stage: str, done: float) -> None:
    progress(f"{kind} {number} of {count}: {stage}" if count > 1 else stage, done)


def _by_patch(places: Places) -> Iterator[tuple[Label, Array]]:
    """Each patch with the points in it."""
    labels = np.column_stack([places.regions, np.floor(places.ys / WIDTH).astype(int)])
    _, firsts, numbers = np.unique(
        labels @ (4 * FARTHEST) ** np.arange(labels.shape[1]), return_index=True, return_inverse=True
    )
    return ((tuple(labels[first].tolist()), np.flatnonzero(numbers == k)) for k, first in enumerate(firsts))


def _truncation_error(sizes: Floats) -> Floats:
    """From the moduli [polynomial, ...] of a series: twice the terms that would follow if they fell as the last do."""
    last, before = sizes[-2:].sum(axis=0), sizes[-4:-2].sum(axis=0)
    ratio = np.clip(np.divide(last, before, out=np.zeros_like(last), where=before > 0), 0.1, 0.8)
    return np.asarray(2 * last * ratio / (1 - ratio))


def _on_the_patch(ys: Floats, corner: Label | list[int]) -> Floats:
    """From -1 to 1."""
    return 2 * (ys / WIDTH - corner) - 1


def _as_terms(found: Remainders) -> tuple[Array, Floats]:
    """Both as [point, term, structure]."""
    orders, powers = np.transpose(TERMS)
    return found.polynomials.swapaxes(2, 3)[:, orders, powers], found.errors[:, orders] * (powers == 0)[:, None]


def _at_the_scale(values: Array, errors: Floats, logarithms: Floats) -> tuple[Array, Floats]:
    factors, starts = (logarithms[:, None] ** np.transpose(TERMS)[1])[..., None], [0, 1, 4]
    return np.add.reduceat(values * factors, starts, axis=1), np.add.reduceat(errors * abs(factors), starts, axis=1)
