"""Reads HDF5 files of tensor coefficients."""

import json
import operator
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Self

import h5py
import numpy as np
from numpy.typing import NDArray

from ol2loop._amplitudes.results import Counterterms
from ol2loop._base.arrays import read_only
from ol2loop._base.errors import InputError
from ol2loop._model.parameters import Parameters
from ol2loop._terms.term import Term

from .hdf5 import Cursor, cause_of, reading
from .layout import BARE_AMPLITUDE, FORMAT, FORMAT_VERSION, ONE_LOOP_COUNTERTERMS, TREE_COUNTERTERMS, Header, TermRow


def read_coefficients(path: str | os.PathLike[str]) -> "CoefficientFile":
    """Open a file that `ol2loop two-loop --output` wrote. Use the result in a `with` statement."""
    return CoefficientFile(path)


class CoefficientFile:
    """An open file of tensor coefficients. Its length is its number of points."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name = os.fspath(path)
        _check_readable(self._name)  # before signals are held back, as opening a pipe can block
        with reading(self._name), ExitStack() as on_failure:
            self._file = on_failure.enter_context(_open(self._name))
            self._format_version = _format_version(self._file, self._name)
            self._header = _read_header(self._file)
            self._points: NDArray[np.float64] = read_only(self._file["points"][:])
            self._tree: NDArray[np.float64] = read_only(self._file["tree"][:])
            names = BARE_AMPLITUDE, *[ONE_LOOP_COUNTERTERMS] * self._header.has_counterterms
            self._groups = {name: self._file[name] for name in names}
            on_failure.pop_all()
        self._powers: dict[tuple[str, int, int], NDArray[np.int64]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with reading(self._name):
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
    def has_counterterms(self) -> bool:
        return self._header.has_counterterms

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
        return self._terms(BARE_AMPLITUDE, self._point(index))

    def counterterms(self, index: int) -> Counterterms:
        """Those of `points[index]`, as `Amplitude.counterterms` gave them. Read `ct11` while the file is open."""
        point = self._point(index)
        if not self.has_counterterms:
            raise InputError(f"{self._name} has no counterterms: write it with `ol2loop two-loop --counterterms`")
        with self._still_open():
            ct01, ct02, ct011 = (
                dict(zip(powers, self._file[f"amplitudes/{name}/series"][point].tolist(), strict=True))
                for name, powers in TREE_COUNTERTERMS.items()
            )
            notes = [self._groups[ONE_LOOP_COUNTERTERMS].attrs[name] for name in ("scheme", "caveat")]
        return Counterterms(ct01, ct02, ct011, partial(self._terms, ONE_LOOP_COUNTERTERMS, point), *notes)

    def _point(self, index: int) -> int:
        try:
            return range(len(self))[operator.index(index)]
        except (IndexError, TypeError):
            raise InputError(f"{self._name} has no point {index!r}: it holds {len(self)}, counted from 0") from None

    def _terms(self, group: str, point: int) -> Iterator[Term]:
        with self._still_open():
            terms, routing, masses2, offsets, coefficients = (
                Cursor(self._groups[group][name]) for name in ("terms", "routing", "masses2", "offsets", "coefficients")
            )
        propagators_before = point * routing.length
        coefficients_before = point * (coefficients.length // len(self))
        for number in range(terms.length):
            with self._still_open():
                row = TermRow(*terms.read(number, 1)[0].tolist())
                term = Term(
                    routing=routing.read(row.first_propagator, row.propagator_count),
                    offsets=offsets.read(propagators_before + row.first_propagator, row.propagator_count),
                    masses2=masses2.read(row.first_propagator, row.propagator_count),
                    powers=self._shared_powers(group, row.first_power, row.coefficient_count),
                    coefficients=coefficients.read(coefficients_before + row.first_coefficient, row.coefficient_count),
                    eps_power=row.eps_power,
                    qtilde2_power=row.qtilde2_power,
                )
            yield term
        with reading(self._name):  # h5py's finalisers run here
            del terms, routing, masses2, offsets, coefficients

    def _shared_powers(self, group: str, first: int, count: int) -> NDArray[np.int64]:
        if (key := (group, first, count)) not in self._powers:
            self._powers[key] = read_only(self._groups[group]["powers"][first : first + count].astype(np.int64))
        return self._powers[key]

    @contextmanager
    def _still_open(self) -> Iterator[None]:
        if not self._file:
            raise InputError(f"{self._name} is closed; read its integrands inside the `with` block")
        with reading(self._name):
            yield


def _check_readable(name: str) -> None:
    try:
        Path(name).open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {name}: {cause_of(error)}") from None


def _open(name: str) -> h5py.File:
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
        has_counterterms=ONE_LOOP_COUNTERTERMS in file,
    )
