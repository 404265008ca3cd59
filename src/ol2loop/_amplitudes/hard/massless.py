"""The table of a massless process, which compiled code reads."""

from fractions import Fraction

import numpy as np

from ol2loop._amplitudes.batch import Batch
from ol2loop._amplitudes.defaults import ProcessDefinition
from ol2loop._base.arithmetic import KERNEL_BITS, context
from ol2loop._base.arrays import Floats
from ol2loop._base.threads import in_pieces
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.coverage.candidate import Coverage
from ol2loop._hard_functions.reader import FIELDS, OUTSIDE, Reader, angle_invariants
from ol2loop._hard_functions.table import EMPTY, Tables
from ol2loop._kernels.status import Status
from ol2loop._model.particles import TOP
from ol2loop._renormalisation.effective_operator import wilson_terms
from ol2loop._renormalisation.photons import coupling_ratio


class MasslessTables:
    def __init__(self, definition: ProcessDefinition, coverage: Coverage, scheme: str) -> None:
        process, parameters, massless = definition.process, definition.parameters, coverage.massless
        assert massless
        self.coverage, self.has_angle, self._alpha = coverage, not massless.is_form_factor, parameters.alpha
        first, second = coverage.legs
        self.tables = [Tables(massless, scheme, is_spacelike=process.inflow[first] != process.inflow[second])]
        self._process = {
            "incoming": len(process.incoming),
            "first_leg": first,
            "second_leg": second,
            "has_angle": self.has_angle,
            "is_strong": massless.correction == "QCD",
            "is_loop_induced": massless.is_loop_induced,
            "coupling_ratio": coupling_ratio(process.photons.values(), parameters, context(KERNEL_BITS)),
            "alpha_power": massless.coupling_powers[0],
            "alpha_s_power": massless.coupling_powers[1],
            "wilson_slope": 2 * wilson_terms(len(massless.loop_fermions)).slope if massless.has_operator else 0,
            "top_mass2": parameters.masses[TOP] ** 2,
        }

    def values(
        self, batch: Batch, trees: Floats, alpha_s: Floats, mu: Floats, workers: Workers, is_direct: bool
    ) -> Floats:
        """[field, point]. Points outside the table are computed directly, and with `is_direct` all of them."""
        values = np.empty((len(FIELDS), len(trees)))
        whole = Reader(EMPTY, self._process) if is_direct and self.has_angle else self.reader(workers)

        def read(reader: Reader, at: slice) -> None:
            reader.evaluate(
                batch.points[at], trees[at], self._alpha, alpha_s[at], mu[at], values[:, at], batch.codes[at]
            )

        in_pieces(lambda piece, _: read(whole, piece), len(trees), workers.cores)
        outside = np.flatnonzero(batch.codes == OUTSIDE).tolist()
        batch.codes[outside] = Status.GOOD
        batch.refuse_bad_input()
        if outside:
            for index, reader in zip(outside, self._direct_readers(batch.points[outside], workers), strict=True):
                read(reader, slice(index, index + 1))
        return values

    def reader(self, workers: Workers) -> Reader:
        """The reader of the whole table, which the first call loads or builds."""
        return Reader(self.tables[0].whole(workers), self._process)

    def reader_at(self, batch: Batch, mu: float, workers: Workers) -> Reader:
        """A reader for a single point that is outside the table."""
        return self._direct_readers(batch.points, workers)[0]

    def _direct_readers(self, points: Floats, workers: Workers) -> list[Reader]:
        invariants = (map(Fraction, angle_invariants(point)) for point in points)
        return [
            Reader(table, self._process) for table in self.tables[0].at([t / (t + u) for t, u in invariants], workers)
        ]
