"""Which diagrams a request asks for."""

from .._diagrams.loops import LoopDiagrams
from .._diagrams.trees import Forest, Junction
from .._errors import InputError
from .._model.feynman import vertices
from .._model.particles import COMPANIONS, HIGGS, W, Z, name_of
from .._model.process import Process
from .._model.spectrum import Spectrum
from .request import Request


def lowest_order(process: Process, spectrum: Spectrum, excluded: tuple[int, ...]) -> int:
    """The lowest power of e that a tree diagram has."""
    for order in range(len(process.fields) - 1):
        if _forest(process, spectrum, excluded, order).amplitudes():
            return order
    reason = f"no tree diagram without {', '.join(map(name_of, excluded))}" if excluded else "no tree diagram"
    raise InputError(f"{process} has no Born: there is {reason}")


class Selection:
    """Pairs each order in e of the amplitude with the Born that completes the order asked for."""

    def __init__(self, request: Request) -> None:
        process, is_qed = request.process, request.correction == "QED"
        added = 2 * request.loops if is_qed else 0
        self.partners: dict[int, Junction | None]
        if request.weighted:
            self.e_power, self.partners = request.order_ew + added, {request.order_ew + added: None}
        else:
            self.e_power = 2 * request.order_ew + added
            self.partners = {self.e_power - born.order: born for born in _borns(request, self.e_power)}
        self.g_power = (len(process.fields) - 2) * (1 if request.weighted else 2) + 2 * request.loops - self.e_power
        self.forest = _forest(process, request.spectrum, request.excluded, max(self.partners), keep_weak_apart=is_qed)
        self.loop_diagrams = LoopDiagrams(
            self.forest, request.spectrum, self.partners, request.loop_fermions, photonic=is_qed
        )


def _borns(request: Request, e_power: int) -> list[Junction]:
    process = request.process
    lowest = lowest_order(process, request.spectrum, request.excluded)
    borns = _forest(process, request.spectrum, request.excluded, e_power - lowest).amplitudes()
    orders = {born.order for born in borns}
    if not any(2 * request.order_ew - order in orders for order in orders):
        every = _forest(process, request.spectrum, request.excluded, len(process.fields)).amplitudes()
        choices = ", ".join(map(str, sorted({(a.order + b.order) // 2 for a in every for b in every})))
        raise InputError(f"{process} has no Born with order_ew={request.order_ew}: its orders are {choices}")
    if request.correction == "QCD" and request.order_ew > lowest and not {Z, W, HIGGS} <= {*request.excluded}:
        raise InputError(
            f"the QCD correction to {process} at order_ew={request.order_ew} includes electroweak loops, which "
            f"ol2loop does not have: use order_ew={lowest}, or exclude Z, W and H"
        )
    return borns


def _forest(
    process: Process, spectrum: Spectrum, excluded: tuple[int, ...], max_order: int, *, keep_weak_apart: bool = False
) -> Forest:
    banned = {field for code in excluded for field in (code, COMPANIONS.get(code, code))}
    return Forest(process.fields, vertices(spectrum), banned, max_order, keep_weak_apart=keep_weak_apart)
