"""HDF5 files of tensor coefficients. docs/files.md describes the layout."""

import hashlib
import json
import operator
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Self

import h5py
import numpy as np
from numpy.typing import DTypeLike, NDArray

from ol2loop._atomic import replacing
from ol2loop._errors import Error, InputError
from ol2loop._formats.hdf5 import Appender, Cursor, cause_of, reading, writing
from ol2loop._model.parameters import Parameters
from ol2loop._term import Term

FORMAT = "ol2loop coefficients"
FORMAT_VERSION = 1

# Counterterm amplitudes, each with its own number of loops, become sister groups of this one.
_BARE_AMPLITUDE = "amplitudes/bare"
_CONVENTIONS = """\
Momenta are (E, px, py, pz) in GeV, incoming legs first, all energies positive, with the metric (+,-,-,-).
tree = (1/N) sum |M0|^2 over helicities and colours. 1/N averages over the incoming ones, and holds 1/k! for k
identical outgoing particles. The terms of a point add up to the named part of the bare Born-loop interference:
  (1/N) sum 2 Re(M0* M_L) = Re sum_terms integral prod_l d^Dq_l/(2 pi)^D U(q) / prod_e D_e
  U(q) = sum_n coefficients[n] prod_c q_c^powers[n, c], with c over q1^0..q1^3, q2^0..q2^3 (upper indices)
  D_e = (routing[e] . q + offsets[e])^2 - masses2[e]
U is four-dimensional, and holds all couplings, factors of i, signs, symmetry factors and propagators outside the loops.
Feynman gauge, with ghosts. Massless external vector bosons have epsilon^0 = 0 in the frame of the given momenta.
gamma5 = i gamma^0 gamma^1 gamma^2 gamma^3, and the W couples to (1 - gamma5)/2.
Left out: self-energies on external legs, tadpoles, and diagrams with a propagator that starts and ends at one vertex.
offsets and coefficients hold one point after another; the first_* columns of terms count from 0 within a point."""


@dataclass(frozen=True, slots=True)
class Header:
    """What a file's coefficients are coefficients of."""

    process: str
    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]
    parameters: Parameters
    order_ew: int
    correction: str
    loop_fermions: tuple[int, ...]
    exclude: tuple[int, ...]
    loops: int
    part: str


class PointResult(NamedTuple):
    momenta: NDArray[np.float64]
    tree: float
    terms: Iterable[Term]


class _TermRow(NamedTuple):
    """A row of the dataset `terms`: where the term lies in the flat datasets."""

    first_propagator: int
    propagator_count: int
    first_coefficient: int
    coefficient_count: int
    first_power: int
    eps_power: int
    qtilde2_power: int


def write_coefficients(path: str | os.PathLike[str], header: Header, results: Iterable[PointResult]) -> None:
    """Stream the results into a file that appears whole or not at all.

    Every point must have the same terms in the same order, up to their offsets and coefficients.
    """
    name = os.fspath(path)
    with ExitStack() as cleanup:
        try:
            temporary = cleanup.enter_context(replacing(path))
        except OSError as error:
            cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else cause_of(error)
            raise InputError(f"cannot write {name}: {cause}") from None
        with writing(name):
            # Many cluster file systems have no locks. With no cache, a full disk shows at once and not on closing.
            file = h5py.File(temporary, "w", locking=False, rdcc_nbytes=0)
            cleanup.callback(_abandon, file)
            _describe(file, header)
            amplitude = _AmplitudeWriter(file.create_group(_BARE_AMPLITUDE), header.loops, name)
        points = Appender(file, "points", np.float64, (len(header.incoming) + len(header.outgoing), 4), name)
        trees = Appender(file, "tree", np.float64, (), name)
        for momenta, tree, terms in results:
            points.extend([momenta])
            trees.extend([tree])
            amplitude.add_point(terms)
        with writing(name):
            points.flush()
            trees.flush()
            amplitude.flush()
            file.close()
        with writing(name):  # a block of its own, so that a deferred Ctrl-C comes before the renaming
            cleanup.close()


def _describe(file: h5py.File, header: Header) -> None:
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        ol2loop_version=version("ol2loop"),
        conventions=_CONVENTIONS,
        process=header.process,
        incoming=np.array(header.incoming, np.int64),
        outgoing=np.array(header.outgoing, np.int64),
        parameters=json.dumps(header.parameters.as_dict()),
        order_ew=header.order_ew,
        correction=header.correction,
        loop_fermions=np.array(header.loop_fermions, np.int64),
        exclude=np.array(header.exclude, np.int64),
        loops=header.loops,
        part=header.part,
    )


def _abandon(file: h5py.File) -> None:
    """Close a file that is about to be deleted, without hiding the error that led here."""
    with suppress(OSError, RuntimeError):
        file.close()


class _AmplitudeWriter:
    """Stores the structure of the first point's terms, and the offsets and coefficients of every point's."""

    def __init__(self, group: h5py.Group, loops: int, file_name: str) -> None:
        group.attrs.update(loops=loops, term_columns=" ".join(_TermRow._fields))
        self._group, self._file_name = group, file_name
        self._terms = Appender(group, "terms", np.int64, (len(_TermRow._fields),), file_name)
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
        row = _TermRow(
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


def read_coefficients(path: str | os.PathLike[str]) -> "CoefficientFile":
    """Open a file that `ol2loop two-loop --output` wrote. Use the result in a `with` statement."""
    return CoefficientFile(path)


class CoefficientFile:
    """An open file of tensor coefficients. Its length is its number of points."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name = os.fspath(path)
        with reading(self._name), ExitStack() as on_failure:
            self._file = on_failure.enter_context(_open(self._name))
            self._format_version = _format_version(self._file, self._name)
            self._header = _read_header(self._file)
            self._points: NDArray[np.float64] = _read_only(self._file["points"][:])
            self._tree: NDArray[np.float64] = _read_only(self._file["tree"][:])
            self._amplitude = self._file[_BARE_AMPLITUDE]
            on_failure.pop_all()
        self._powers: dict[tuple[int, int], NDArray[np.int64]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self._points)

    @property
    def format_version(self) -> int:
        return self._format_version

    @property
    def process(self) -> str:
        return self._header.process

    @property
    def parameters(self) -> Parameters:
        return self._header.parameters

    @property
    def order_ew(self) -> int:
        return self._header.order_ew

    @property
    def correction(self) -> str:
        return self._header.correction

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return self._header.loop_fermions

    @property
    def exclude(self) -> tuple[int, ...]:
        return self._header.exclude

    @property
    def loops(self) -> int:
        return self._header.loops

    @property
    def part(self) -> str:
        return self._header.part

    @property
    def points(self) -> NDArray[np.float64]:
        """[N, legs, 4]: the momenta (E, px, py, pz), in GeV."""
        return self._points

    @property
    def tree(self) -> NDArray[np.float64]:
        """[N]: the squared tree amplitude at each point."""
        return self._tree

    def integrands(self, index: int) -> Iterator[Term]:
        """Stream the terms of `points[index]`. A term that the caller keeps stays valid after the file is closed."""
        try:
            point = range(len(self))[operator.index(index)]
        except (IndexError, TypeError):
            raise InputError(f"{self._name} has no point {index!r}: it holds {len(self)}, counted from 0") from None
        return self._terms(point)

    def _terms(self, point: int) -> Iterator[Term]:
        with self._still_open():
            terms, routing, masses2, offsets, coefficients = (
                Cursor(self._amplitude[name]) for name in ("terms", "routing", "masses2", "offsets", "coefficients")
            )
        propagators_before = point * routing.length
        coefficients_before = point * (coefficients.length // len(self))
        for number in range(terms.length):
            with self._still_open():
                row = _TermRow(*terms.read(number, 1)[0].tolist())
                term = Term(
                    routing=routing.read(row.first_propagator, row.propagator_count),
                    offsets=offsets.read(propagators_before + row.first_propagator, row.propagator_count),
                    masses2=masses2.read(row.first_propagator, row.propagator_count),
                    powers=self._shared_powers(row.first_power, row.coefficient_count),
                    coefficients=coefficients.read(coefficients_before + row.first_coefficient, row.coefficient_count),
                    eps_power=row.eps_power,
                    qtilde2_power=row.qtilde2_power,
                )
            yield term

    def _shared_powers(self, first: int, count: int) -> NDArray[np.int64]:
        if (first, count) not in self._powers:
            self._powers[first, count] = _read_only(self._amplitude["powers"][first : first + count].astype(np.int64))
        return self._powers[first, count]

    @contextmanager
    def _still_open(self) -> Iterator[None]:
        if not self._file:
            raise InputError(f"{self._name} is closed; read its integrands inside the `with` block")
        with reading(self._name):
            yield


def _open(name: str) -> h5py.File:
    try:
        Path(name).open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {name}: {cause_of(error)}") from None
    if not h5py.is_hdf5(name):
        raise InputError(
            f"{name} is not a coefficient file: it is {'not HDF5' if Path(name).stat().st_size else 'empty'}"
        )
    return h5py.File(name, "r")


def _format_version(file: h5py.File, name: str) -> int:
    if str(file.attrs.get("format")) != FORMAT:
        raise InputError(f"{name} is not a coefficient file: it is HDF5, but ol2loop did not write it")
    found = int(file.attrs["format_version"])
    if found > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {found}, and this ol2loop reads up to {FORMAT_VERSION}; upgrade it"
        )
    return found


def _read_header(file: h5py.File) -> Header:
    attributes = file.attrs
    return Header(
        process=attributes["process"],
        incoming=tuple(attributes["incoming"].tolist()),
        outgoing=tuple(attributes["outgoing"].tolist()),
        parameters=Parameters.from_dict(json.loads(attributes["parameters"])),
        order_ew=int(attributes["order_ew"]),
        correction=attributes["correction"],
        loop_fermions=tuple(attributes["loop_fermions"].tolist()),
        exclude=tuple(attributes["exclude"].tolist()),
        loops=int(attributes["loops"]),
        part=attributes["part"],
    )


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
