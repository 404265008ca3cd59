"""Writes HDF5 files of tensor coefficients."""

import hashlib
import json
import os
from collections.abc import Iterable
from importlib.metadata import version
from typing import NamedTuple

import h5py
import numpy as np
from numpy.typing import DTypeLike, NDArray

from ol2loop._amplitudes.results import CAVEAT, SCHEME, Counterterms
from ol2loop._base.errors import Error
from ol2loop._formats.hdf5 import Appender, creating, writing
from ol2loop._terms.term import Term

from .layout import (
    BARE_AMPLITUDE,
    CONVENTIONS,
    FORMAT,
    FORMAT_VERSION,
    ONE_LOOP_COUNTERTERMS,
    TREE_COUNTERTERMS,
    Header,
    TermRow,
)


class PointResult(NamedTuple):
    """All that a file stores for one phase-space point."""

    momenta: NDArray[np.float64]
    tree: float
    terms: Iterable[Term]
    counterterms: Counterterms | None = None


def write_coefficients(path: str | os.PathLike[str], header: Header, results: Iterable[PointResult]) -> None:
    """Streams the results into a file that appears whole or not at all.

    Every point must have the same terms in the same order, up to their offsets and coefficients.
    """
    name = os.fspath(path)
    with creating(name) as file:
        with writing(name):
            _describe(file, header)
            amplitude = _AmplitudeWriter(file.create_group(BARE_AMPLITUDE), header.loops, name)
            counterterm_writer = _CountertermWriter(file, name) if header.has_counterterms else None
        points = Appender(file, "points", np.float64, (len(header.incoming) + len(header.outgoing), 4), name)
        trees = Appender(file, "tree", np.float64, (), name)
        for momenta, tree, terms, counterterms in results:
            points.extend([momenta])
            trees.extend([tree])
            amplitude.add_point(terms)
            if counterterm_writer and counterterms:
                counterterm_writer.add_point(counterterms)
        with writing(name):
            points.flush()
            trees.flush()
            amplitude.flush()
            if counterterm_writer:
                counterterm_writer.flush()


def _describe(file: h5py.File, header: Header) -> None:
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        ol2loop_version=version("ol2loop"),
        conventions=CONVENTIONS,
        process=header.process,
        incoming=np.array(header.incoming, np.int64),
        outgoing=np.array(header.outgoing, np.int64),
        parameters=json.dumps(header.parameters.as_dict()),
        model=header.model,
        order_ew=header.order_ew,
        correction=header.correction,
        loop_fermions=np.array(header.loop_fermions, np.int64),
        exclude=np.array(header.exclude, np.int64),
        loops=header.loops,
        part=header.part,
    )


class _AmplitudeWriter:
    """Stores the structure of the first point's terms, and the offsets and coefficients of every point's."""

    def __init__(self, group: h5py.Group, loops: int, file_name: str) -> None:
        group.attrs.update(loops=loops, term_columns=" ".join(TermRow._fields))
        self._group, self._file_name = group, file_name
        self._terms = Appender(group, "terms", np.int64, (len(TermRow._fields),), file_name)
        self._routing = Appender(group, "routing", np.int64, (loops,), file_name)
        self._masses2 = Appender(group, "masses2", np.complex128, (), file_name)
        self._powers = Appender(group, "powers", np.uint8, (4 * loops,), file_name)
        self._offsets = Appender(group, "offsets", np.float64, (4,), file_name)
        self._coefficients = Appender(group, "coefficients", np.float64, (), file_name)
        self._dtype: DTypeLike | None = None
        self._first_powers: dict[bytes, int] = {}
        self._structure: bytes | None = None

    def add_point(self, terms: Iterable[Term]) -> None:
        structure = hashlib.sha256()
        for term in terms:
            if self._structure is None:
                self._add_structure(term)
            if term.coefficients.dtype != self._dtype:
                raise Error("the coefficients of one file must be all real or all complex")
            counts = len(term.offsets), len(term.coefficients), term.eps_power, term.qtilde2_power
            structure.update(term.routing.tobytes() + term.masses2.tobytes() + b"%d %d %d %d;" % counts)
            self._offsets.extend(term.offsets)
            self._coefficients.extend(term.coefficients)
        if self._structure not in (None, structure.digest()):
            raise Error("the points of one file must have the same terms")
        self._structure = structure.digest()

    def _add_structure(self, term: Term) -> None:
        if self._dtype is None:
            self._dtype = term.coefficients.dtype
            self._coefficients = Appender(self._group, "coefficients", self._dtype, (), self._file_name)
        powers = term.powers.astype(np.uint8)
        digest = hashlib.sha256(powers.tobytes()).digest()
        if digest not in self._first_powers:
            self._first_powers[digest] = self._powers.length
            self._powers.extend(powers)
        row = TermRow(
            first_propagator=self._routing.length,
            propagator_count=len(term.routing),
            first_coefficient=self._coefficients.length,
            coefficient_count=len(term.coefficients),
            first_power=self._first_powers[digest],
            eps_power=term.eps_power,
            qtilde2_power=term.qtilde2_power,
        )
        self._terms.extend([row])
        self._routing.extend(term.routing)
        self._masses2.extend(term.masses2)

    def flush(self) -> None:
        for appender in self._terms, self._routing, self._masses2, self._powers, self._offsets, self._coefficients:
            appender.flush()


class _CountertermWriter:
    """Stores the one-loop terms with a counterterm, and the Laurent series of the trees with counterterms."""

    def __init__(self, file: h5py.File, file_name: str) -> None:
        self._loops = _AmplitudeWriter(file.create_group(ONE_LOOP_COUNTERTERMS), 1, file_name)
        self._trees = {}
        for name, powers in TREE_COUNTERTERMS.items():
            group = file.create_group(f"amplitudes/{name}")
            group.attrs.update(loops=0, eps_powers=powers)
            self._trees[name] = Appender(group, "series", np.float64, (len(powers),), file_name)
        for name in ONE_LOOP_COUNTERTERMS, *(f"amplitudes/{name}" for name in TREE_COUNTERTERMS):
            file[name].attrs.update(scheme=SCHEME, caveat=CAVEAT)

    def add_point(self, counterterms: Counterterms) -> None:
        self._loops.add_point(counterterms.ct11)
        for name, powers in TREE_COUNTERTERMS.items():
            self._trees[name].extend([[getattr(counterterms, name)[power] for power in powers]])

    def flush(self) -> None:
        self._loops.flush()
        for appender in self._trees.values():
            appender.flush()
