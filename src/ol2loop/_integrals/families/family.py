"""The integral families of a process, and its terms in the loop momenta of those families."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.arrays import read_only
from ol2loop._base.atomic import writing_text
from ol2loop._base.memo import memoised
from ol2loop._diagrams.skeletons import Skeleton
from ol2loop._model.particles import name_of
from ol2loop._plan.program.monomials import Degrees, exponents, monomials_of, union
from ol2loop._plan.request.request import Request
from ol2loop._terms.layout import TermLayout
from ol2loop._terms.term import Term, known_kinematics
from ol2loop._terms.topology import IntegerMatrix, IntegerRow, Topology, leg_masses_of, signed_legs

from .grouping import FamilyDraft, Placement, place_terms
from .substitution import Substitutions
from .templates import slots_of

FORMAT, FORMAT_VERSION = "ol2loop families", 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Family:
    """A set of propagators in which every scalar product with a loop momentum can be written.

    Propagator e is `(routing[e] @ k + legs[e] @ p)² - M²`. Here k holds the loop momenta of the family, and p the
    momenta of the legs, all taken as incoming. A crossing replaces p by `p[crossing]`.

    Attributes:
        name: P1, P2, ... for the planar families, and N1, N2, ... for the others.
        is_planar: Whether the family is planar.
        routing: [propagators, loops]. How much of each loop momentum a propagator carries.
        legs: [propagators, legs]. The sign with which a propagator carries the momentum of each leg, or 0.
        masses: For each propagator, the PDG code of the first particle that has its mass, or 0.
        crossings: The crossings that the terms need, as permutations of the legs. They exchange legs of equal mass.
        integrals: For each tuple of propagator powers that occurs, the highest tensor ranks in (k1, k2) that it needs.
    """

    name: str
    is_planar: bool
    routing: IntegerMatrix
    legs: IntegerMatrix
    masses: IntegerRow
    crossings: tuple[IntegerRow, ...]
    integrals: Mapping[IntegerRow, tuple[IntegerRow, ...]]

    @property
    def propagators(self) -> tuple[str, ...]:
        """The propagators as text, such as "(k1 + p1 + p2)^2 - m_t^2". Legs are counted from 1 here."""
        return tuple(map(_propagator_text, self.routing, self.legs, self.masses))

    @property
    def ranks(self) -> tuple[IntegerRow, ...]:
        """The highest tensor ranks in (k1, k2) among all integrals of the family."""
        return _highest([ranks for needed in self.integrals.values() for ranks in needed])

    def __repr__(self) -> str:
        return f"<Family {self.name}: {', '.join(self.propagators)}>"


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class FamilyTerm(Term):
    """A `Term` that is written in the loop momenta k of its family.

    Attributes:
        family: The family that the term belongs to.
        crossing: The permutation of the legs with which the family holds the term.
        indices: The power of each of the family's propagators.
        origin: The place of the original term in `Amplitude.integrands`, counted from 0.
        matrix: [loops, loops]. The original term has the loop momenta `q = matrix @ k + shift`.
        shift: [loops, 4]. The external momenta in that change of variables, in GeV.
    """

    family: Family
    crossing: IntegerRow
    indices: IntegerRow
    origin: int
    matrix: NDArray[np.int64]
    shift: NDArray[np.float64]


class _TermMap(NamedTuple):
    """How one term goes over into its family, at any point."""

    skeleton: Skeleton
    draft: FamilyDraft
    crossing: IntegerRow
    slots: IntegerRow  # the slot of each propagator of the original term
    indices: IntegerRow
    matrix: IntegerMatrix
    shift: NDArray[np.int64]  # [loop, leg], to be multiplied by the incoming momenta
    degrees: Degrees  # the ranks of the original numerator

    @property
    def integral(self) -> tuple[FamilyDraft, IntegerRow, IntegerRow]:
        """Terms for which this is equal have the same denominators, once they are mapped."""
        return self.draft, self.crossing, self.indices


class Families(Sequence[Family]):
    """The integral families that hold all terms of an integrand, up to crossings of the legs.

    `Amplitude.families` returns this sequence of `Family` objects. The families are exact, and do not depend on the
    phase-space point. With masses there are few of them, but their number need not be the smallest possible.
    """

    def __init__(
        self,
        request: Request,
        layout: TermLayout,
        terms_at: Callable[[ArrayLike], tuple[NDArray[np.float64], Iterator[Term]]],
    ) -> None:
        # `terms_at` takes a point, and gives its momenta, all taken as incoming, and its terms.
        self._request, self._terms_at, self._substitutions = request, terms_at, Substitutions()
        self._leg_masses = leg_masses_of(request.process, request.theory.spectrum)
        placements = place_terms(layout.topologies, self._leg_masses)
        self._maps = list(map(_map_of, placements, layout.topologies, layout.degrees))
        self._degrees: dict[tuple[FamilyDraft, IntegerRow, IntegerRow], Degrees] = defaultdict(tuple)
        for each in self._maps:
            degrees = self._substitutions.degrees(each.degrees, each.matrix)
            self._degrees[each.integral] = union([self._degrees[each.integral], degrees])
        needed: dict[FamilyDraft, dict[IntegerRow, Degrees]] = defaultdict(lambda: defaultdict(tuple))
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
        """Streams the terms of `Amplitude.integrands`, with the propagators and loop momenta of their families.

        Terms that have the same denominators after the shift follow each other, and share their `powers`.

        Args:
            point: [legs, 4]. The momenta of one phase-space point, as for `Amplitude.integrands`.
        """
        return self._gathered(*self._terms_at(point))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the families, and how each term maps onto its family, as JSON.

        Args:
            path: The file, which is written whole or not at all.

        Raises:
            InputError: If the folder of the file does not exist.
        """
        with writing_text(path) as file:
            file.write(json_of(self))

    def _gathered(self, inflow: NDArray[np.float64], terms: Iterator[Term]) -> Iterator[FamilyTerm]:
        """Holds each mapped term back until all terms with the same denominators are there."""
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
            _topology=self._topology(*each.integral),
            _kinematics=known_kinematics(term),
            family=family,
            crossing=each.crossing,
            indices=each.indices,
            origin=origin,
            matrix=np.array(each.matrix),
            shift=shift,
        )

    @memoised
    def _topology(self, draft: FamilyDraft, crossing: IntegerRow, indices: IntegerRow) -> Topology:
        family, slots = self._by_draft[draft], [slot for slot, power in enumerate(indices) for _ in range(power)]
        places = [crossing.index(leg) for leg in range(len(crossing))]
        return Topology(
            routing=tuple(family.routing[slot] for slot in slots),
            legs=tuple(itemgetter(*places)(family.legs[slot]) for slot in slots),
            masses=tuple(family.masses[slot] for slot in slots),
            leg_masses=self._leg_masses,
        )

    @memoised
    def _powers(self, degrees: Degrees) -> NDArray[np.int64]:
        return read_only(exponents(monomials_of(degrees), self._request.diagrams.loops))


def top_sectors(families: Families, family: Family) -> Iterator[tuple[Skeleton, IntegerRow, IntegerRow]]:
    """The skeleton, slots and crossing of one term from each top sector.

    A sector is the set of slots that a term fills. A top sector is part of no other sector of the family.
    """
    maps = [each for each in families._maps if families._by_draft[each.draft] is family]
    sectors = {frozenset(each.slots): each for each in sorted(maps, key=lambda each: len(each.slots))}
    for sector, each in reversed(sectors.items()):
        if not any(sector < other for other in sectors):
            yield each.skeleton, each.slots, each.crossing


def json_of(families: Families) -> str:
    """The text of the file that `Families.save` writes."""
    request = families._request
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "process": str(request.process)}
    head |= {name: getattr(request.diagrams, name) for name in ("loops", "part", "correction", "order_ew")}
    head |= {"model": request.theory.model.name, "loop_fermions": request.theory.loop_fermions}
    head |= {"exclude": request.theory.excluded, "leg_masses": families._leg_masses}
    terms = [
        {"family": families._by_draft[each.draft].name, "crossing": each.crossing, "indices": each.indices}
        | {"matrix": each.matrix, "shift": each.shift.tolist()}
        for each in families._maps
    ]
    return json.dumps(head | {"families": list(map(_as_dict, families)), "terms": terms}) + "\n"


def _map_of(placement: Placement, topology: Topology, degrees: Degrees) -> _TermMap:
    """The first propagators of a term's first two chains carry just q1 and q2, so their slots give q in terms of k."""
    skeleton, draft, embedding = placement
    slots, loops, n = slots_of(draft.template), len(topology.routing[0]), len(embedding.legs)
    firsts = [slots[embedding.slots[column.index(1)]] for column in zip(*topology.routing, strict=True)]
    signed = list(zip(embedding.signs, firsts, strict=False))
    own = next(iter(draft.crossings))
    return _TermMap(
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


def _family_of(draft: FamilyDraft, number: int, needed: dict[IntegerRow, Degrees], loops: int) -> Family:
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


def _crossing(own: IntegerRow, legs: IntegerRow) -> IntegerRow:
    """The permutation that takes the family's `own` order of the legs to the order `legs`."""
    return tuple(legs[own.index(leg)] for leg in range(len(legs)))


def _carried(places: IntegerRow, legs: IntegerRow) -> IntegerRow:
    """The signs with which a slot carries each leg, if the `legs` take the places in this order."""
    return signed_legs((legs[place] for place in places), len(legs))


def _highest(ranks: Sequence[IntegerRow]) -> tuple[IntegerRow, ...]:
    """The tuples of ranks that no other tuple reaches in every loop momentum."""
    distinct = set(ranks)
    return tuple(sorted(low for low in distinct if sum(all(map(int.__ge__, high, low)) for high in distinct) == 1))


def _propagator_text(routing: IntegerRow, legs: IntegerRow, mass: int) -> str:
    summands = [(c, f"{name}{i}") for name, row in (("k", routing), ("p", legs)) for i, c in enumerate(row, 1) if c]
    momentum = " ".join(f"{'+' if c * summands[0][0] > 0 else '-'} {name}" for c, name in summands).removeprefix("+ ")
    square = f"({momentum})^2" if len(summands) > 1 else f"{momentum}^2"
    return f"{square} - m_{name_of(mass).rstrip('+-')}^2" if mass else square


def _as_dict(family: Family) -> dict[str, Any]:
    names = "name", "is_planar", "propagators", "routing", "legs", "masses", "crossings", "ranks"
    integrals = [{"indices": indices, "ranks": ranks} for indices, ranks in family.integrals.items()]
    return {name: getattr(family, name) for name in names} | {"integrals": integrals}
