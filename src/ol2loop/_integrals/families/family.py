"""What users see of the families of a process."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.arrays import read_only
from ol2loop._base.atomic import writing_text
from ol2loop._base.memo import memoised
from ol2loop._diagrams.skeletons import Skeleton
from ol2loop._model.particles import name_of
from ol2loop._plan.program.monomials import Degrees, exponents, monomials_of, union
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.request import Request
from ol2loop._terms.term import Term

from .grouping import Draft, Placement, place_terms
from .substitution import Matrix, Substitutions
from .templates import slots_of

FORMAT, FORMAT_VERSION = "ol2loop families", 1
Integers = tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Family:
    """The propagators (routing[e] @ k + legs[e] @ p)² - M², which span all scalar products with a loop momentum.

    p holds the momenta of the legs, all taken as incoming. A crossing replaces it by p[crossing].
    """

    name: str
    is_planar: bool
    routing: Matrix
    legs: Matrix
    masses: Integers
    """For each propagator the PDG code of the particle whose mass it has, or 0."""
    crossings: tuple[Integers, ...]
    integrals: Mapping[Integers, tuple[Integers, ...]]
    """For each set of powers of the propagators that occurs, the highest tensor ranks in (k1, k2) that it needs."""

    @property
    def propagators(self) -> tuple[str, ...]:
        """As text, such as "(k1 + p1 + p2)^2 - m_t^2". Legs are counted from 1 here."""
        return tuple(_propagator(*line) for line in zip(self.routing, self.legs, self.masses, strict=True))

    @property
    def ranks(self) -> tuple[Integers, ...]:
        """The highest ranks of all its integrals."""
        return _highest([ranks for needed in self.integrals.values() for ranks in needed])

    def __repr__(self) -> str:
        return f"<Family {self.name}: {', '.join(self.propagators)}>"


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class FamilyTerm(Term):
    """A term in the loop momenta k of its family. The original one has q = matrix @ k + shift."""

    family: Family
    crossing: Integers
    indices: Integers
    """The power of each of the family's propagators."""
    origin: int
    """The original term's place in `Amplitude.integrands`, counted from 0."""
    matrix: NDArray[np.int64]
    shift: NDArray[np.float64]


class _Map(NamedTuple):
    skeleton: Skeleton
    draft: Draft
    crossing: Integers
    slots: Integers  # of the original propagators
    indices: Integers
    matrix: Matrix
    shift: NDArray[np.int64]  # [loop, leg], of the incoming momenta
    degrees: Degrees  # of the original term

    @property
    def integral(self) -> tuple[Draft, Integers, Integers]:
        return self.draft, self.crossing, self.indices


class Families(Sequence[Family]):
    """The families that hold all terms of an integrand, up to crossings. They do not depend on the point."""

    def __init__(
        self, request: Request, plan: Plan, terms_at: Callable[[ArrayLike], tuple[NDArray[np.float64], Iterator[Term]]]
    ) -> None:
        """`Amplitude.families` makes one. `terms_at` gives the incoming momenta of a point and its terms."""
        self._request, self._terms_at, self._substitutions = request, terms_at, Substitutions()
        placements = place_terms(plan, [request.theory.spectrum.mass_of(field) for field in request.process.fields])
        firsts = (np.cumsum(plan.term_propagators) - plan.term_propagators).tolist()
        self._maps = [
            _map_of(placement, plan.routing[first:][:count], plan.degrees[degrees])
            for placement, first, count, degrees in zip(
                placements, firsts, plan.term_propagators, plan.term_degrees, strict=True
            )
        ]
        self._degrees: dict[tuple[Draft, Integers, Integers], Degrees] = defaultdict(tuple)
        for each in self._maps:
            degrees = self._substitutions.degrees(each.degrees, each.matrix)
            self._degrees[each.integral] = union([self._degrees[each.integral], degrees])
        needed: dict[Draft, dict[Integers, Degrees]] = defaultdict(lambda: defaultdict(tuple))
        for (draft, _, indices), degrees in self._degrees.items():
            needed[draft][indices] = union([needed[draft][indices], degrees])
        numbers: Counter[bool] = Counter()
        self._by_draft = {}
        for draft in sorted(needed, key=lambda draft: (draft.template, len(needed[draft])), reverse=True):
            numbers[draft.is_planar] += 1
            self._by_draft[draft] = _family_of(draft, numbers[draft.is_planar], needed[draft], request.diagrams.loops)
        self._families = tuple(self._by_draft.values())

    def __len__(self) -> int:
        return len(self._families)

    @overload
    def __getitem__(self, index: int) -> Family: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Family]: ...
    def __getitem__(self, index: int | slice) -> Family | Sequence[Family]:
        return self._families[index]

    def __repr__(self) -> str:
        return f"<Families of {self._request.process}: {' '.join(family.name for family in self)}>"

    def integrands(self, point: ArrayLike) -> Iterator[FamilyTerm]:
        """The terms of `Amplitude.integrands`, with the propagators and loop momenta of their families.

        Those that turn out to have the same denominators follow each other, and share their `powers`.
        """
        return self._gathered(*self._terms_at(point))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the families, and where each term goes, as JSON."""
        with writing_text(path) as file:
            file.write(self._json())

    def _top_sectors(self, family: Family) -> Iterator[tuple[Skeleton, Integers, Integers]]:
        """For each set of propagators that is part of no other, the skeleton, slots and crossing of a term."""
        maps = [each for each in self._maps if self._by_draft[each.draft] is family]
        sectors = {frozenset(each.slots): each for each in sorted(maps, key=lambda each: len(each.slots))}
        for sector, each in reversed(sectors.items()):
            if not any(sector < other for other in sectors):
                yield each.skeleton, each.slots, each.crossing

    def _gathered(self, inflow: NDArray[np.float64], terms: Iterator[Term]) -> Iterator[FamilyTerm]:
        counts, waiting = Counter(each.integral for each in self._maps), defaultdict(list)
        for origin, (term, each) in enumerate(zip(terms, self._maps, strict=True)):
            waiting[each.integral].append(self._mapped(origin, term, inflow))
            if len(waiting[each.integral]) == counts[each.integral]:
                yield from waiting.pop(each.integral)

    def _mapped(self, origin: int, term: Term, inflow: NDArray[np.float64]) -> FamilyTerm:
        each = self._maps[origin]
        family, shift, degrees = self._by_draft[each.draft], each.shift @ inflow, self._degrees[each.integral]
        slots = np.repeat(range(len(each.indices)), each.indices)
        masses2 = dict(zip(each.slots, term.masses2, strict=True))
        return FamilyTerm(
            routing=np.array(family.routing)[slots],
            offsets=np.array(family.legs)[slots] @ inflow[list(each.crossing)],
            masses2=np.array([masses2[slot] for slot in slots]),
            powers=self._powers(degrees),
            coefficients=self._substitutions.apply(term.coefficients, each.degrees, each.matrix, shift, degrees),
            eps_power=term.eps_power,
            qtilde2_power=term.qtilde2_power,
            family=family,
            crossing=each.crossing,
            indices=each.indices,
            origin=origin,
            matrix=np.array(each.matrix),
            shift=shift,
        )

    @memoised
    def _powers(self, degrees: Degrees) -> NDArray[np.int64]:
        return read_only(exponents(monomials_of(degrees), self._request.diagrams.loops))

    def _json(self) -> str:
        request = self._request
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "process": str(request.process)}
        head |= {name: getattr(request.diagrams, name) for name in ("loops", "part", "correction", "order_ew")}
        head["loop_fermions"] = request.theory.loop_fermions
        head |= {
            "exclude": request.theory.excluded,
            "leg_masses": list(map(request.theory.spectrum.mass_of, request.process.fields)),
        }
        terms = [
            {"family": self._by_draft[each.draft].name, "crossing": each.crossing, "indices": each.indices}
            | {"matrix": each.matrix, "shift": each.shift.tolist()}
            for each in self._maps
        ]
        return json.dumps(head | {"families": list(map(_as_dict, self)), "terms": terms}) + "\n"


def _map_of(placement: Placement, routing: NDArray[np.int64], degrees: Degrees) -> _Map:
    """The first propagator of the first chain carries q1, and that of the second q2."""
    skeleton, draft, embedding = placement
    slots, loops, n = slots_of(draft.template), routing.shape[1], len(embedding.legs)
    firsts = [slots[embedding.slots[np.argmax(routing[:, loop] == 1)]] for loop in range(loops)]
    signed = list(zip(embedding.signs, firsts, strict=False))
    own = next(iter(draft.crossings))
    return _Map(
        skeleton=skeleton,
        draft=draft,
        crossing=_crossing(own, embedding.legs),
        slots=embedding.slots,
        indices=tuple(map(embedding.slots.count, range(len(slots)))),
        matrix=tuple(tuple(sign * c for c in slot.routing) for sign, slot in signed),
        shift=np.array([sign * np.array(_carried(slot.places, embedding.legs)) for sign, slot in signed]).reshape(
            loops, n
        ),
        degrees=degrees,
    )


def _family_of(draft: Draft, number: int, needed: dict[Integers, Degrees], loops: int) -> Family:
    slots, own = slots_of(draft.template), next(iter(draft.crossings))
    return Family(
        name=f"{'P' if draft.is_planar else 'N'}{number}",
        is_planar=draft.is_planar,
        routing=tuple(slot.routing for slot in slots),
        legs=tuple(_carried(slot.places, own) for slot in slots),
        masses=tuple(draft.masses.get(slot, 0) for slot in range(len(slots))),
        crossings=tuple(sorted(_crossing(own, legs) for legs in draft.crossings)),
        integrals={key: _highest([pair[:loops] for pair in needed[key]]) for key in sorted(needed, reverse=True)},
    )


def _crossing(own: Integers, legs: Integers) -> Integers:
    return tuple(legs[own.index(leg)] for leg in range(len(legs)))


def _carried(places: Integers, legs: Integers) -> Integers:
    """By momentum conservation the fewer legs serve."""
    excess = 2 * len(places) > len(legs)
    return tuple((legs.index(leg) in places) - excess for leg in range(len(legs)))


def _highest(ranks: Sequence[Integers]) -> tuple[Integers, ...]:
    distinct = set(ranks)
    return tuple(sorted(low for low in distinct if sum(all(map(int.__ge__, high, low)) for high in distinct) == 1))


def _propagator(routing: Integers, legs: Integers, mass: int) -> str:
    summands = [(c, f"{name}{i}") for name, row in (("k", routing), ("p", legs)) for i, c in enumerate(row, 1) if c]
    momentum = " ".join(f"{'+' if c * summands[0][0] > 0 else '-'} {name}" for c, name in summands).removeprefix("+ ")
    square = f"({momentum})^2" if len(summands) > 1 else f"{momentum}^2"
    return f"{square} - m_{name_of(mass).rstrip('+-')}^2" if mass else square


def _as_dict(family: Family) -> dict[str, Any]:
    names = "name", "is_planar", "propagators", "routing", "legs", "masses", "crossings", "ranks"
    integrals = [{"indices": indices, "ranks": ranks} for indices, ranks in family.integrals.items()]
    return {name: getattr(family, name) for name in names} | {"integrals": integrals}
