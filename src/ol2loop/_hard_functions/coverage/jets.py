"""The processes whose loops see three massless partons and one boson that is not light-like."""

from ol2loop._hard_functions.cores.jets import JetCore, Source
from ol2loop._model.particles import GLUON

from .candidate import OMITTED_BY_THE_OPERATOR, Candidate, Coverage, Part


def one_leg_off_shell(it: Candidate) -> Coverage:
    legs = tuple(sorted(it.radiating, key=lambda leg: (it.fields[leg] == GLUON, it.fields[leg] > 0)))
    first, second, _ = (it.fields[leg] for leg in legs)
    if any(it.radiates(tree.field) and tree.legs & it.others not in (0, it.others) for tree in it.inner):
        raise it.refusal("two-loop integrals with five legs or more, as more than one boson couples to its partons")
    if sum(leg < len(it.process.incoming) for leg in legs) == 1:
        raise it.refusal("two-loop boxes with one incoming parton, whose boson can be space-like")
    if any(leg in legs for leg, _ in it.process.helicities):
        raise it.refusal("two-loop boxes for single helicities of its partons: leave those out")
    closed = it.closed_loops(it.flavours)
    if it.request.theory.model.operators:
        it.check_wilson_coefficient()
        source, omitted = Source.OPERATOR, list(OMITTED_BY_THE_OPERATOR)
    else:
        source, omitted = Source.YUKAWA if it.is_scalar_current(second) else Source.VECTOR, it.omitted_on_the_z(closed)
    parts = [Part(JetCore(source, first != GLUON, len(closed)))]
    if source is Source.VECTOR and first == -second and closed:
        parts.append(Part(JetCore(Source.SINGLET, True, 1)))
    return Coverage("QCD", closed, it.omits(it.flavours, closed, *omitted), legs, parts=tuple(parts))
