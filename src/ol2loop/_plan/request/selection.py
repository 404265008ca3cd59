"""Works out which diagrams a request asks for: their orders in the couplings, their vertices and their loops.

The *order* of a diagram is its power of e. The power of the strong coupling then follows from the model and the numbers
of legs and loops. A request's `order_ew` is a power of α in a squared amplitude, so it is the mean of the orders of two
diagrams.
"""

from collections.abc import Iterator
from dataclasses import replace

from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_LOOP_LEGS
from ol2loop._base.memo import remembered
from ol2loop._diagrams.counting import count_trees
from ol2loop._diagrams.loop_content import LoopContent
from ol2loop._diagrams.loops import LoopDiagram, LoopDiagrams
from ol2loop._diagrams.skeletons import skeletons
from ol2loop._diagrams.trees import Forest, Junction
from ol2loop._model.particles import COMPANIONS, FERMIONS, GENERATIONS, HIGGS, QUARKS, W, Z, name_of
from ol2loop._model.process import Process
from ol2loop._model.rules import COUNTERTERM, Rule
from ol2loop._renormalisation.msbar_counterterms import NO_INSERTIONS, mass_shifts, msbar_counterterms
from ol2loop._renormalisation.on_shell_counterterms import on_shell_counterterms

from .request import Request, Theory, Weighting


class CouplingOrders:
    """Finds the orders at which a process has trees, or else loops."""

    def __init__(self, request: Request) -> None:
        self._request = request.with_diagrams(counterterms=False, insertions=NO_INSERTIONS)
        self._highest = len(request.process.fields) - 2

    def trees(self, max_order: int) -> list[Junction]:
        """The tree amplitude of each order, up to `max_order`."""
        return forest_of(self._request.with_diagrams(correction=""), max_order).amplitudes()

    @property
    def counts(self) -> dict[int, int]:
        """The number of tree diagrams of each order that has any."""
        return remembered(self._request.process, trees_by_order, replace(self._request.theory, loop_fermions=()))

    def lowest(self) -> int | None:
        """The lowest order of a tree, or None if there is no tree."""
        return min(self.counts, default=None)

    def default(self) -> int:
        """The lowest order of a tree, or else of a loop."""
        lowest = self.lowest()
        return self.lowest_of_loop() if lowest is None else lowest

    def of_born(self) -> int:
        """The lowest order of a tree. Raises if there is no tree."""
        if (lowest := self.lowest()) is None:
            raise InputError(self._no_born())
        return lowest

    def has_square(self, order_ew: int) -> bool:
        """Whether the squared Born has a contribution with this power of α."""
        self.of_born()
        return any(2 * order_ew - order in self.counts for order in self.counts)

    def of_square(self) -> set[int]:
        """The powers of α in the squared Born."""
        return {(a + b) // 2 for a in self.counts for b in self.counts}

    def lowest_of_loop(self) -> int:
        """The lowest order at which one loop induces the process. Raises if there is none."""
        request = self._request
        if self._needs_mixing() or (self._highest == 1 and self._without_yukawa()):  # no loop makes up for those
            raise InputError(self._no_born())
        for order in range(self._highest + 3) if len(request.process.fields) <= MAX_LOOP_LEGS else ():
            try:
                if self._loops(order, loop_content_of(request, has_born=False)):
                    return order
            except InputError as error:
                raise InputError(f"{self._no_born()}; and {error}") from None
            if self._loops(order, LoopContent.EVERY):
                raise InputError(f'{self._no_born()}; its loops are electroweak: use correction="EW"')
        raise InputError(f"{self._no_born()}; nor is it induced by a loop")

    def is_above_lowest_born(self) -> bool:
        """Whether this is a QCD correction to a Born above the lowest, and so mixes with electroweak loops."""
        theory, diagrams, lowest = self._request.theory, self._request.diagrams, self.lowest()
        is_above = diagrams.correction == "QCD" and lowest is not None and diagrams.order_ew > lowest
        return is_above and not {Z, W, HIGGS} <= {*theory.excluded} and self.has_square(diagrams.order_ew)

    def is_loop_induced(self) -> bool:
        return (lowest := self.lowest()) is None or self._request.diagrams.order_ew < lowest

    def has_coloured_loops(self) -> bool:
        """Whether loops of the request's order induce the process, and do not all vanish by colour."""
        diagrams = self._diagrams(self._request.diagrams.order_ew, loop_content_of(self._request, has_born=False))
        return any(each.has_colour_singlet for each in diagrams)

    def _loops(self, order: int, content: LoopContent) -> int:
        if self._request.diagrams.is_electroweak:  # no diagram is refused there, so the first one decides
            return any(each.has_colour_singlet for each in self._diagrams(order, content))
        return sum(each.count for each in self._diagrams(order, content))

    def _diagrams(self, order: int, content: LoopContent) -> Iterator[LoopDiagram]:
        return one_loop_diagrams(self._request, forest_of(self._request, order), [order], content)

    def check_correction(self) -> None:
        """Refuses a correction that the counterterms would not renormalise."""
        process, diagrams, excluded = self._request.process, self._request.diagrams, self._request.theory.excluded
        needed = {diagrams.group.boson, *(abs(field) for field in process.fields if abs(field) in FERMIONS)}
        for code in needed & {*excluded}:
            raise InputError(
                f"the {diagrams.correction} correction to {process} needs {name_of(code)}, which is excluded"
            )
        if diagrams.correction == "QED" and (lowest := self.lowest()) is not None:
            without_w = CouplingOrders(self._request.with_theory(excluded=(*excluded, W)))
            max_order = 2 * diagrams.order_ew + 2 - lowest
            counts = {sum(n for order, n in each.counts.items() if order <= max_order) for each in (self, without_w)}
            if len(counts) > 1 or W in map(abs, process.fields):
                raise InputError(
                    f"the Born of {process} has a W, so QED corrections cannot be split from the weak ones: that "
                    f'needs correction="EW"'
                )

    def _without_yukawa(self) -> list[int]:
        """The fermions among the legs that cannot couple to a Higgs boson among them."""
        fields, spectrum = self._request.process.fields, self._request.theory.spectrum
        return [abs(f) for f in fields if HIGGS in fields and abs(f) in FERMIONS and not spectrum.yukawa_of(f)]

    def _needs_mixing(self) -> bool:
        """Whether quarks change their generation while the mixing matrix is diagonal."""
        fields = self._request.process.fields
        changes = (sum(fields.count(code) - fields.count(-code) for code in codes[:2]) for codes in GENERATIONS)
        return any(changes) and not self._request.theory.spectrum.has_mixing

    def _no_born(self) -> str:
        process, excluded = self._request.process, self._request.theory.excluded
        without = f" without {', '.join(map(name_of, excluded))}" if excluded else ""
        hint = ""
        if self._needs_mixing():
            hint = " (it needs quark mixing, but the mixing matrix is the unit matrix: give one with ckm or --ckm)"
        elif massless := self._without_yukawa():
            hint = f" (the Higgs boson does not couple to {name_of(massless[0])} while its mass is 0)"
        return f"{process} has no Born: there is no tree diagram{without}{hint}"


class Selection:
    """The diagrams of a request, and the powers of e and g that multiply its result.

    `partners` maps each order that the amplitude may have to the Born that it is interfered with. The two orders add up
    to `e_power`. With given weights there is one order, and None stands in place of the Born.
    """

    def __init__(self, request: Request) -> None:
        process, theory, diagrams = request.process, request.theory, request.diagrams
        added = diagrams.group.order * diagrams.loops
        self.partners: dict[int, Junction | None]
        if request.output.weighting is Weighting.BORN:
            amplitudes = 2
            self.e_power = 2 * diagrams.order_ew + added
            self.partners = {self.e_power - born.order: born for born in _borns(request, self.e_power)}
        else:
            amplitudes = 1
            self.e_power = diagrams.order_ew + added if process.is_off_shell else _single_order(request, added)
            self.partners = {self.e_power: None}
        self.g_power = amplitudes * theory.model.tree_power(len(process.fields)) + 2 * diagrams.loops - self.e_power
        self.forest = forest_of(request, max(self.partners))
        has_born = process.is_off_shell or not CouplingOrders(request).is_loop_induced()
        content = loop_content_of(request, has_born=has_born)
        self.loop_diagrams = _loop_diagrams(theory, self.forest, list(self.partners), content)
        self.request = request

    def has_loops(self) -> bool:
        return any(
            any(self.loop_diagrams.on(each)) for each in skeletons(self.forest.all_legs, self.request.diagrams.loops)
        )

    def check_loops(self) -> None:
        """Refuses a correction that has no irreducible diagram. An empty reducible part alone is no error."""
        wanted = self.request.diagrams
        if not self.has_loops():
            raise InputError(f"{wanted.process} has no {wanted.loops}-loop {wanted.correction} diagram of this order")


def one_loop_diagrams(
    request: Request, forest: Forest, orders: list[int], content: LoopContent
) -> Iterator[LoopDiagram]:
    diagrams = _loop_diagrams(request.theory, forest, orders, content)
    return (diagram for skeleton in skeletons(forest.all_legs, 1) for diagram in diagrams.on(skeleton))


def _loop_diagrams(theory: Theory, forest: Forest, orders: list[int], content: LoopContent) -> LoopDiagrams:
    return LoopDiagrams(forest, theory.model, theory.spectrum, orders, theory.loop_fermions, content)


def _borns(request: Request, e_power: int) -> list[Junction]:
    """The tree amplitudes that can take part in an interference with this power of e."""
    diagrams, orders = request.diagrams, CouplingOrders(request)
    lowest = orders.of_born()
    if not orders.has_square(diagrams.order_ew):
        choices = ", ".join(map(str, sorted(orders.of_square())))
        raise InputError(f"{request.process} has no Born with order_ew={diagrams.order_ew}: its orders are {choices}")
    return orders.trees(e_power if diagrams.is_electroweak else e_power - lowest)


def _single_order(request: Request, added: int) -> int:
    """The power of e in an amplitude that is not interfered. A correction adds `added` to that of the Born."""
    diagrams, orders = request.diagrams, CouplingOrders(request)
    order, lowest = diagrams.order_ew, orders.lowest()
    if not diagrams.loops and order not in orders.counts:
        raise InputError(f"at order_ew={order}, {request.process} is not the square of an amplitude")
    if diagrams.loops and orders.is_loop_induced():
        lowest, added = orders.lowest_of_loop(), added - diagrams.group.order
        if diagrams.is_electroweak and order >= lowest:  # every order is complete by itself
            return order
    if diagrams.loops and order != lowest:
        raise InputError(f"the squared loop of {request.process} is available at order_ew={lowest} only")
    return order + added


def forest_of(request: Request, max_order: int) -> Forest:
    """The subtrees and junctions of a request, made of the vertices and the counterterms that it needs."""
    theory, diagrams = request.theory, request.diagrams
    rules, banned = theory.model.vertices_for(theory.spectrum), _banned(theory.excluded)
    if diagrams.counterterms:
        rules += _on_shell_counterterms(request, rules, banned, max_order)
    if diagrams.is_electroweak:
        rules += theory.model.weak_ghosts
    if diagrams.insertions.shifts_mass:
        rules += mass_shifts(theory.model, theory.spectrum, diagrams.group.order)
    elif diagrams.insertions.number:
        rules += msbar_counterterms(diagrams.insertions, rules, theory.spectrum, theory.loop_fermions, banned)
    return Forest(
        request.process.fields,
        rules,
        banned,
        max_order,
        keep_weak_apart=diagrams.correction == "QED" and diagrams.has_loop_momenta,
        insertions=theory.model.insertions + COUNTERTERM * (diagrams.counterterms or diagrams.insertions.number),
        connectivity=diagrams.connectivity,
        loops_only=[rule for rule in rules if _is_for_loops_only(rule, theory)],
    )


def trees_by_order(process: Process, theory: Theory, more_vertices: tuple[Rule, ...] = ()) -> dict[int, int]:
    vertices = [*theory.model.vertices_for(theory.spectrum), *more_vertices]
    vertices = [rule for rule in vertices if not _is_for_loops_only(rule, theory)]
    return count_trees(process.fields, vertices, _banned(theory.excluded), theory.model.operators)


def _is_for_loops_only(rule: Rule, theory: Theory) -> bool:
    return theory.has_spectators and rule.order > 0 and any(abs(port) in QUARKS for port in rule.ports)


def _banned(excluded: tuple[int, ...]) -> set[int]:
    return {field for code in excluded for field in (code, COMPANIONS.get(code, code))}


def _on_shell_counterterms(request: Request, trees: list[Rule], banned: set[int], max_order: int) -> list[Rule]:
    forest = Forest(request.process.fields, trees, banned, max_order, insertions=request.theory.model.insertions)
    return on_shell_counterterms(
        "EW" if request.diagrams.is_electroweak else request.diagrams.correction,
        trees,
        request.theory.spectrum,
        legs=request.process.fields,
        needed=forest.meetings(),
        loop_fermions=request.theory.loop_fermions,
        banned=banned,
        max_order=max_order,
    )


def loop_content_of(request: Request, *, has_born: bool) -> LoopContent:
    if request.theory.has_spectators:
        return LoopContent.QUARKS
    if request.theory.model.operators:
        return LoopContent.EFFECTIVE
    if request.diagrams.is_electroweak:
        return LoopContent.EVERY
    if request.diagrams.correction == "QED":
        return LoopContent.PHOTONIC
    if not has_born:
        return LoopContent.INDUCED
    return LoopContent.MIXING if request.theory.spectrum.has_mixing else LoopContent.BORN
