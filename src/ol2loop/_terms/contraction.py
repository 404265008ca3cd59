"""Coefficients times the user's tensor integrals."""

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
    """The interference that the terms add up to, as {power of ε: coefficient}.

    `integrals(term)` is called once for each run of terms with the same denominators and powers, and gives
    {power of ε: [N]}: for each row of `term.powers`,

        ∫ Π_l mu^(2ε) d^Dq_l / (iπ^(D/2))  Π_c q_c^powers[n, c] / Π_e D_e.

    It gives {} where they vanish, as scaleless ones do. A factor that is left out of all integrals is left out of the
    result too, and so is (4π)^ε for each loop. The result ends at the last power that every series reaches.

    A counterterm's term may have a `qtilde2_power`, which its integrals must include; its `eps_power` is seen to here.
    An interference is real. For the terms of a `GreenFunction`, set `real` to False.
    """
    if not callable(integrals):
        raise InputError(f"integrals must be a function that takes a term, not a {type(integrals).__name__}")
    if not isinstance(terms, Iterable):
        raise InputError(f"terms must be those of `integrands`, or a list of them, not a {type(terms).__name__}")
    total: dict[int, complex] = defaultdict(complex)
    last = inf
    for _, run in groupby(enumerate(terms), lambda numbered: _integrals_of(numbered[1])):
        series = None
        for index, term in run:
            if series is None:
                series = _checked(integrals(term), term, f"the integrals of term {index} (counted from 0)")
            measure = (1j / (4 * pi) ** 2) ** term.routing.shape[1]
            for power, values in series.items():
                total[power + term.eps_power] += complex(measure * (term.coefficients @ values))
            last = min(last, max(series, default=inf) + term.eps_power)
    return {power: total[power].real if real else total[power] for power in sorted(total) if power <= last}


def _integrals_of(term: Term) -> tuple[object, ...]:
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
