"""Exact SU(3) colour algebra in the trace basis, with the generators t = √2 T.

A *flow* is a colour-flow structure: a product of traces and open strings of generators. It lists, for each slot of a
part, the slot that follows it. At the end of a string, and for a slot without colour, it lists NONE. A colour *tensor*
is a sum of flows with integer coefficients. `wiring.py` defines the slots.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import gcd

from ol2loop._base.memo import memoised
from ol2loop._model.rules import Colour

from .wiring import Wiring

N = 3
NONE = -1
Flow = tuple[int, ...]
Tensor = dict[Flow, int]


@dataclass(frozen=True, eq=False)
class Basis:
    """The colour structures of a part of a diagram. Each structure is `scale` times one of the tensors."""

    tensors: tuple[Tensor, ...]
    scale: Fraction = Fraction(1)

    def __len__(self) -> int:
        return len(self.tensors)


def tensor_of(colour: Colour, n_slots: int) -> Tensor:
    return {tuple(dict(word).get(slot, NONE) for slot in range(n_slots)): sign for sign, word in colour}


class ColourAlgebra:
    """Joins bases and finds minimal ones. Equal bases are one object, so nothing is worked out twice."""

    def __init__(self) -> None:
        self._bases: dict[tuple[frozenset[tuple[Flow, int]], ...], Basis] = {}

    def basis(self, tensors: Iterable[Tensor]) -> Basis:
        found = Basis(tuple(tensors))
        return self._bases.setdefault(tuple(frozenset(tensor.items()) for tensor in found.tensors), found)

    @memoised
    def joined(self, first: Basis, second: Basis, wiring: Wiring) -> Basis:
        """Joins each structure of the first basis with each of the second. The index of the second runs fastest."""
        tensors = []
        for left, right in product(first.tensors, second.tensors):
            total: Tensor = defaultdict(int)
            for (left_flow, a), (right_flow, b) in product(left.items(), right.items()):
                for flow, c in self._joined_flows(left_flow, right_flow, wiring):
                    total[flow] += a * b * c
            tensors.append({flow: c for flow, c in total.items() if c})
        scale = first.scale * second.scale / N ** len(wiring.links)
        return Basis(tuple(tensors), scale)

    @memoised
    def _joined_flows(self, left: Flow, right: Flow, wiring: Wiring) -> list[tuple[Flow, int]]:
        """Joins two flows by the Fierz identity, t^a_ij t^a_kl = δ_il δ_kj - δ_ij δ_kl / N.

        The coefficients are multiplied by N for each link, which keeps them whole.
        """
        joint = [*left, *(NONE if slot == NONE else slot + len(left) for slot in right)]
        if any((joint[x] != NONE, x in joint) != (y in joint, joint[y] != NONE) for x, y in wiring.links):
            return []  # a line of 3 ⊕ 3̄ keeps its direction
        choices = [(True, False) if NONE not in (joint[x], joint[y]) else (True,) for x, y in wiring.links]
        terms = []
        for crossings in product(*choices):
            following, coefficient = joint.copy(), 1
            for (x, y), crosses in zip(wiring.links, crossings, strict=True):
                if crosses:
                    following[x], following[y] = following[y], following[x]
                coefficient *= N if crosses else -1
            flow, closed_lines = _shortcut(following, wiring.kept)
            if all(slot != after for slot, after in enumerate(flow)):  # Tr t = 0
                terms.append((flow, coefficient * N**closed_lines))
        return terms

    def correlated(self, basis: Basis, first: int, second: int) -> Basis:
        """Applies T_first · T_second to each structure: each of the two slots emits a gluon, and the two are joined."""
        tensors = tuple(_emitted(_emitted(tensor, first), second) for tensor in basis.tensors)
        slots = max((len(flow) for tensor in basis.tensors for flow in tensor), default=0)
        wiring = Wiring(((slots, slots + 1),), tuple(range(slots)))
        return self.joined(Basis(tensors, basis.scale / 2), self.basis([{(): 1}]), wiring)

    @memoised
    def span(self, parts: tuple[Basis, ...]) -> Basis:
        """A minimal basis for all these structures, in reduced echelon form. This finds the Jacobi identities."""
        rows: dict[Flow, Tensor] = {}
        for tensor in (tensor for part in parts for tensor in part.tensors):
            for pivot in rows.keys() & tensor.keys():
                tensor = _eliminated(tensor, rows[pivot], pivot)
            if tensor:
                pivot = min(tensor)
                rows = {key: _eliminated(row, tensor, pivot) if pivot in row else row for key, row in rows.items()}
                rows[pivot] = tensor
        return self.basis(_primitive(rows[pivot]) for pivot in sorted(rows))

    @memoised
    def coordinates(self, part: Basis, span: Basis) -> list[list[tuple[int, Fraction]]]:
        """Each structure of a part, as a list of (structure of the span, coefficient)."""
        pivots = {min(tensor): (index, tensor[min(tensor)]) for index, tensor in enumerate(span.tensors)}
        return [
            [(pivots[flow][0], part.scale * c / pivots[flow][1]) for flow, c in tensor.items() if flow in pivots]
            for tensor in part.tensors
        ]


def _emitted(tensor: Tensor, slot: int) -> Tensor:
    """Lets a slot emit a gluon, which gets a new last slot: its generator after the slot, minus that before it."""
    total: Tensor = defaultdict(int)
    for flow, c in tensor.items():
        for place, after in enumerate(flow):
            if after != NONE and slot in (place, after):
                total[*flow[:place], len(flow), *flow[place + 1 :], after] += c if place == slot else -c
    return total


def _shortcut(following: list[int], kept: Sequence[int]) -> tuple[Flow, int]:
    """The flow on the kept slots when lines pass through all others, and the number of lines that close on the way."""
    position = {slot: index for index, slot in enumerate(kept)} | {NONE: NONE}
    passed = {slot for slot, after in enumerate(following) if slot not in position and after != NONE}
    flow = []
    for slot in kept:
        while (slot := following[slot]) not in position:
            passed.discard(slot)
        flow.append(position[slot])
    closed_lines = 0
    while passed:
        slot = passed.pop()
        while (slot := following[slot]) in passed:
            passed.remove(slot)
        closed_lines += 1
    return tuple(flow), closed_lines


def _eliminated(tensor: Tensor, row: Tensor, pivot: Flow) -> Tensor:
    """One step of Gaussian elimination in integers: the combination of `tensor` and `row` that lacks the pivot."""
    common = gcd(row[pivot], tensor[pivot])
    a, b = row[pivot] // common, tensor[pivot] // common
    total = {flow: a * c for flow, c in tensor.items()} if a != 1 else dict(tensor)
    for flow, c in row.items():
        if value := total.get(flow, 0) - b * c:
            total[flow] = value
        else:
            del total[flow]
    return total


def _primitive(tensor: Tensor) -> Tensor:
    """The multiple of a tensor whose coefficients are coprime, and whose lowest flow has a positive one."""
    divisor = gcd(*tensor.values()) * (1 if tensor[min(tensor)] > 0 else -1)
    return {flow: c // divisor for flow, c in tensor.items()}
