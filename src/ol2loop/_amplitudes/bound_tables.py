"""The tables of a hard function, bound to the legs and parameters of one process."""

from fractions import Fraction

from ol2loop._base.arithmetic import KERNEL_BITS, context
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.threads import StageProgress
from ol2loop._hard_functions.coverage import check_scheme, coverage_of
from ol2loop._hard_functions.reader import Reader, angle_invariants
from ol2loop._hard_functions.table import Tables, ignore_stage
from ol2loop._model.particles import GLUON, PHOTON, QUARKS, TOP, name_of
from ol2loop._renormalisation.effective_operator import wilson_terms
from ol2loop._renormalisation.photons import coupling_ratio

from .defaults import ProcessDefinition


class BoundTables:
    """Makes the readers of one process in one scheme. A process that is not covered is refused before any work."""

    def __init__(self, definition: ProcessDefinition, scheme: str, threads: int) -> None:
        request, parameters = definition.request, definition.parameters
        self.coverage = coverage_of(request, parameters, has_given_fermions=definition.given_fermions is not None)
        check_scheme(request, self.coverage, scheme)
        massless = self.coverage.massless
        _check_options(definition, massless.loop_fermions)
        self._tables = Tables(massless, scheme, threads, is_spacelike=self.coverage.is_spacelike)
        self._reader: Reader | None = None
        self._process = {
            "incoming": len(definition.process.incoming),
            "first_leg": self.coverage.legs[0],
            "second_leg": self.coverage.legs[1],
            "has_angle": not massless.is_form_factor,
            "is_strong": massless.correction == "QCD",
            "is_loop_induced": massless.is_loop_induced,
            "coupling_ratio": coupling_ratio(definition.process.photons.values(), parameters, context(KERNEL_BITS)),
            "alpha_power": massless.coupling_powers[0],
            "alpha_s_power": massless.coupling_powers[1],
            "wilson_slope": 2 * wilson_terms(len(massless.loop_fermions)).slope if massless.has_operator else 0,
            "top_mass2": parameters.masses[TOP] ** 2,
        }

    def reader(self, progress: StageProgress = ignore_stage) -> Reader:
        """The reader of the whole table, which the first call loads or builds."""
        if self._reader is None:
            self._reader = Reader(self._tables.whole(progress), self._process)
        return self._reader

    def direct_readers(self, points: Floats, progress: StageProgress = ignore_stage) -> list[Reader]:
        """For each clean point, a reader of the values that are computed at its own angle, without the table."""
        invariants = (map(Fraction, angle_invariants(point)) for point in points)
        xs = [t / (t + u) for t, u in invariants]
        return [Reader(table, self._process) for table in self._tables.at(xs, progress)]


def _check_options(definition: ProcessDefinition, loop_fermions: tuple[int, ...]) -> None:
    """Refuses the options that the other results follow, but that the massless process of the table does not see."""
    process, is_strong = definition.process, definition.correction == "QCD"
    if (boson := GLUON if is_strong else PHOTON) in definition.excluded:
        raise InputError(f"the hard function of {process} needs {name_of(boson)}, which is excluded")
    if not is_strong and loop_fermions and not all(photon.splits for photon in process.photons.values()):
        raise InputError("the photons of a hard function in QED can split into its massless fermions: write a for aon")
    flavours = definition.parameters.alpha_s_flavours
    active = [code for code in QUARKS[:flavours] if code in definition.request.theory.loop_fermions]
    if is_strong and (heavy := [code for code in active if code not in loop_fermions]):
        zeros = ", ".join(f"{code}: 0" for code in heavy)
        raise InputError(
            f"α_s has {flavours} flavours, but a hard function has loops of massless quarks only: give "
            f"masses={{{zeros}}}, or alpha_s_flavours=0 for an α_s without {', '.join(map(name_of, heavy))}"
        )
