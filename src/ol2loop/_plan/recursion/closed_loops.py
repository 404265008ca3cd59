"""Two identities that each halve the work on a closed fermion loop, and leave the integrand as it is.

Furry's theorem: with gluon vertices alone, the two directions of a quark loop differ only in their colour factors. One
diagram stands for both if its quark is in the representation 3 ⊕ 3̄, which has the generators t and -t^T. To allow that,
`BlockFactory` gives quark propagators both directions, and the colour algebra drops lines whose directions differ.

Chirality: a massless loop with vector vertices is the trace of a matrix that commutes with γ5. In our basis γ5 pairs
up the four spinor indices, so the diagonal holds each entry twice, and half of it is enough. This holds in four
dimensions only. With a real mass, half of the diagonal also holds a trace with γ5, which has an extra factor i. So half
is still enough in an interference of which only the real part is computed.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ol2loop._base.memo import memoised
from ol2loop._diagrams.loops import LoopDiagram
from ol2loop._diagrams.trees import Junction
from ol2loop._model.dirac import GAMMA5, Spacetime
from ol2loop._model.particles import FERMIONS, GLUON, PHOTON
from ol2loop._model.rules import Rule, mirrored
from ol2loop._model.spectrum import Spectrum

_HALF_TRACE = np.where(np.abs(GAMMA5).argmax(axis=1) > np.arange(4), 2.0, 0.0)  # twice the first index of each pair
_Change = Callable[..., Rule]  # takes a rule and perhaps a field, and gives the changed rule


class ClosedLoops:
    def __init__(self, spectrum: Spectrum, spacetime: Spacetime, *, halves_massive: bool) -> None:
        self._spectrum, self._spinor_copies, self._halves_massive = spectrum, spacetime.spinor_copies, halves_massive

    def simplified(self, diagrams: list[LoopDiagram]) -> Iterator[LoopDiagram]:
        """Cheaper diagrams that have the same sum as the given ones, which must be on one skeleton."""
        labels = {_label(diagram, ()) for diagram in diagrams}
        for diagram in diagrams:
            if loop := _fermion_loop(diagram):
                junctions = (*diagram.ends, *(each for index in loop for each in diagram.chains[index].segments))
                field = diagram.chains[loop[0]].fields[0]
                fields = {each for junction in junctions for vertex in junction.vertices for each in vertex}
                bosons = fields - {field, -field}
                if bosons == {GLUON} and _label(diagram, loop) in labels:
                    if field < 0:
                        continue
                    diagram = self._with_both_directions(diagram, loop)
                if self._spinor_copies > 1:  # so that the trace of 1 is 4
                    diagram = replace(diagram, symmetry=diagram.symmetry * self._spinor_copies)
                elif bosons <= {GLUON, PHOTON} and (self._halves_massive or not self._spectrum.mass_of(field)):
                    diagram = self._with_half_trace(diagram, loop)
            yield diagram

    def _with_half_trace(self, diagram: LoopDiagram, loop: tuple[int, ...]) -> LoopDiagram:
        """Halves the index at which `routes.py` cuts the loop open. At one loop that is at the first segment."""
        chain = diagram.chains[0]
        if len(diagram.chains) == 1 and chain.segments:
            first, *others = chain.segments
            segments = self._changed(first, _half_traced, first.ports[0]), *others
            return replace(diagram, chains=(chain._replace(segments=segments),))
        first, *others = diagram.ends
        return replace(diagram, ends=(self._changed(first, _half_traced, first.ports[loop[0]]), *others))

    def _with_both_directions(self, diagram: LoopDiagram, loop: tuple[int, ...]) -> LoopDiagram:
        def doubled(junctions: Iterable[Junction]) -> tuple[Junction, ...]:
            return tuple(self._changed(junction, _doubled) for junction in junctions)

        chains = [
            chain._replace(segments=doubled(chain.segments)) if index in loop else chain
            for index, chain in enumerate(diagram.chains)
        ]
        return replace(diagram, chains=tuple(chains), ends=doubled(diagram.ends))

    @memoised
    def _changed(self, junction: Junction, change: _Change, *field: int) -> Junction:
        if junction.vertex:
            return replace(junction, vertex=self._changed_rule(junction.vertex, change, *field))
        branches = tuple((self._changed(rest, change, *field), subtree) for rest, subtree in junction.branches)
        return replace(junction, branches=branches)

    @memoised
    def _changed_rule(self, rule: Rule, change: _Change, *field: int) -> Rule:
        return change(rule, *field)


def _fermion_loop(diagram: LoopDiagram) -> tuple[int, ...]:
    """The indices of the chains that form a closed fermion loop of one flavour. Empty if there is no such loop."""
    species = [{abs(field) for field in chain.fields} for chain in diagram.chains]
    loop = tuple(index for index, codes in enumerate(species) if codes.issubset(FERMIONS))
    is_closed = len(loop) == len(diagram.ends) and len(set().union(*(species[index] for index in loop))) == 1
    return loop if is_closed else ()


def _label(diagram: LoopDiagram, reversed_chains: tuple[int, ...]) -> tuple[object, ...]:
    """A key for the diagram that results if the particles on these chains are replaced by their antiparticles."""
    signs = [-1 if index in reversed_chains else 1 for index in range(len(diagram.chains))]
    fields = tuple(sign * field for sign, chain in zip(signs, diagram.chains, strict=True) for field in chain.fields)
    junctions = (*diagram.ends, *(segment for chain in diagram.chains for segment in chain.segments))
    return fields, *(junction.label for junction in junctions)


def _doubled(rule: Rule) -> Rule:
    """The vertex for a quark in 3 ⊕ 3̄."""
    sign = -1 if GLUON in rule.ports else 1
    structures = (replace(each, colour=each.colour + mirrored(each.colour, sign)) for each in rule.structures)
    return replace(rule, structures=tuple(structures))


def _half_traced(rule: Rule, field: int) -> Rule:
    """The vertex with two values of the spinor index of this field doubled, and the other two dropped."""
    axis = rule.ports.index(field)
    whole = map(rule.tensor_of, rule.structures)
    tensors = (np.moveaxis(np.moveaxis(tensor, axis, -1) * _HALF_TRACE, -1, axis) for tensor in whole)
    structures = (replace(each, tensor=tensor) for each, tensor in zip(rule.structures, tensors, strict=True))
    return replace(rule, structures=tuple(structures))
