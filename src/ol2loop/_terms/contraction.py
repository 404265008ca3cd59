"""The sum of the terms' coefficients times their tensor integrals."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from math import inf, pi
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.errors import InputError

from .term import Term

Integrals = Callable[[Term], Mapping[int, ArrayLike]]


def contract(terms: Iterable[Term], integrals: Integrals, *, real: bool = True) -> dict[int, Any]:
    """Multiplies the coefficients of the terms by their tensor integrals, and adds up the results.

    Row n of `term.powers` needs the tensor integral

        ∫ Π_l mu^(2ε) d^Dq_l / (iπ^(D/2))  (q̃²)^qtilde2_power Π_c q_c^powers[n, c] / Π_e D_e.

    `contract` supplies the factor ε^`eps_power` of a term, and the factor i/(4π)² of each loop. It leaves out (4π)^ε
    for each loop, and any factor that you leave out of all integrals.

    Args:
        terms: Terms of an amplitude, of its families, of a Green function or of a coefficient file.
        integrals: A function that takes a term and returns {power of ε: array}, with one entry of the array for each
            row of `term.powers`. It returns {} if the integrals vanish, as scaleless ones do. It is called once for
            consecutive terms that have the same denominators and powers. `TensorIntegrals` is such a function.
        real: Whether to return the real parts, which are the interference. Set it to False for a `GreenFunction`.

    Returns:
        The Laurent series {power of ε: coefficient}, up to the last power that the series of every term reaches.

    Raises:
        InputError: If the integrals of a term have the wrong shape, skip a power of ε, or are not finite.
    """
    if not callable(integrals):
        raise InputError(f"integrals must be a function that takes a term, not a {type(integrals).__name__}")
    if not isinstance(terms, Iterable):
        raise InputError(f"terms must be those of `integrands`, or a list of them, not a {type(terms).__name__}")
    total: dict[int, complex] = defaultdict(complex)
    last = inf
    for _, run in groupby(enumerate(terms), lambda numbered: _integrals_key(numbered[1])):
        series = None
        for index, term in run:
            if series is None:
                series = _checked(integrals(term), term, f"the integrals of term {index} (counted from 0)")
            measure = (1j / (4 * pi) ** 2) ** term.routing.shape[1]
            for power, values in series.items():
                total[power + term.eps_power] += complex(measure * (term.coefficients @ values))
            last = min(last, max(series, default=inf) + term.eps_power)
    return {power: total[power].real if real else total[power] for power in sorted(total) if power <= last}


def _integrals_key(term: Term) -> tuple[object, ...]:
    """Terms with equal keys need the same integrals."""
    if not isinstance(term, Term):
        raise InputError(f"terms must be those of `integrands`, but one is a {type(term).__name__}")
    return *(array.tobytes() for array in (term.routing, term.offsets, term.masses2, term.powers)), term.qtilde2_power


def _checked(given: object, term: Term, name: str) -> dict[int, NDArray[np.complex128]]:
    if not isinstance(given, Mapping) or not all(isinstance(power, Integral) for power in given):
        raise InputError(f"{name} must be a dict from whole powers of ε to arrays, not {given!r:.60}")
    if given and (missing := set(range(min(given), max(given))) - set(given)):
        raise InputError(f"{name} lack the power ε^{min(missing)}: give zeros if it vanishes")
    series = {}
    for power, values in given.items():
        try:
            series[int(power)] = array = np.asarray(values, complex)
        except (TypeError, ValueError):
            raise InputError(f"{name} are no array of numbers at ε^{power}") from None
        if array.shape != term.coefficients.shape:
            needed = f"rank {term.rank} needs [{len(term.powers)}], one for each row of term.powers"
            raise InputError(f"{name} have the shape {list(array.shape)} at ε^{power}: {needed}")
        if not np.isfinite(array).all():
            raise InputError(f"{name} are not finite at ε^{power}")
    return series
