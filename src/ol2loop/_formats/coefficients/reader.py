"""Reads HDF5 files of tensor coefficients."""

import json
import operator
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from typing import Self

import h5py
import numpy as np
from numpy.typing import NDArray

from ol2loop._amplitudes.results import Counterterms
from ol2loop._base.arithmetic import KERNEL_BITS, context
from ol2loop._base.arrays import read_only
from ol2loop._base.errors import InputError
from ol2loop._formats.hdf5 import Cursor, Format, reading
from ol2loop._model.parameters import Parameters, complex_mass2
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._terms.term import Term
from ol2loop._terms.topology import Kinematics, leg_masses_of

from .layout import BARE_AMPLITUDE, FORMAT, FORMAT_VERSION, ONE_LOOP_COUNTERTERMS, TREE_COUNTERTERMS, Header, TermRow


def read_coefficients(path: str | os.PathLike[str]) -> "CoefficientFile":
    """Opens a file that `ol2loop two-loop --output` wrote. Use the result in a `with` statement, which closes it.

    Args:
        path: The HDF5 file.

    Returns:
        The open file. Its terms are read only when you ask for them.

    Raises:
        InputError: If the file is missing, cut off, damaged, foreign or of a newer format version.
    """
    return CoefficientFile(path)


class CoefficientFile:
    """An open file of tensor coefficients, as `read_coefficients` returns it. Its length is its number of points.

    All members are read-only. The data carry checksums, so reading a damaged part raises an `InputError`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name = os.fspath(path)
        self._file = Format(FORMAT, FORMAT_VERSION, "coefficient file").opened(self._name)
        with reading(self._name), ExitStack() as on_failure:
            on_failure.enter_context(self._file)
            self._format_version = int(self._file.attrs["format_version"])
            self._header = _read_header(self._file)
            self._points: NDArray[np.float64] = read_only(self._file["points"][:])
            self._tree: NDArray[np.float64] = read_only(self._file["tree"][:])
            names = [BARE_AMPLITUDE, ONE_LOOP_COUNTERTERMS] if self._header.has_counterterms else [BARE_AMPLITUDE]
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
        """The version of the file's layout."""
        return self._format_version

    @property
    def process(self) -> str:
        """The process, as text that `Amplitude` accepts."""
        return self._header.process

    @property
    def parameters(self) -> Parameters:
        """The masses, widths and couplings with which the coefficients were computed."""
        return self._header.parameters

    @property
    def model(self) -> str:
        """The model, "sm" or "heft", as for `Amplitude`."""
        return self._header.model

    @property
    def order_ew(self) -> int:
        """The power of α in the squared tree amplitude, as for `Amplitude`."""
        return self._header.order_ew

    @property
    def correction(self) -> str:
        """The kind of loop correction, as for `Amplitude`."""
        return self._header.correction

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        """The PDG codes of the fermions that run in closed loops."""
        return self._header.loop_fermions

    @property
    def exclude(self) -> tuple[int, ...]:
        """The PDG codes of the particles that are left out of the diagrams."""
        return self._header.exclude

    @property
    def loops(self) -> int:
        """The number of loops of the terms."""
        return self._header.loops

    @property
    def part(self) -> str:
        """Which diagrams the terms hold, as for `Amplitude.integrands`."""
        return self._header.part

    @property
    def has_counterterms(self) -> bool:
        """Whether the file was written with `--counterterms`."""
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
        """Streams the terms of `points[index]`, as `Amplitude.integrands` gave them.

        Iterate while the file is open. A term that you keep stays valid after the file is closed.

        Raises:
            InputError: If the file has no such point, or is closed.
        """
        return self._terms(BARE_AMPLITUDE, self._point(index))

    def counterterms(self, index: int) -> Counterterms:
        """The counterterm amplitudes of `points[index]`, as `Amplitude.counterterms` gave them.

        Read their `ct11` while the file is open.

        Raises:
            InputError: If the file has no counterterms or no such point, or is closed.
        """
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
            kinematics = self._kinematics(point)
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
                    _kinematics=kinematics,
                )
            yield term
        with reading(self._name):  # The finalisers of h5py run here.
            del terms, routing, masses2, offsets, coefficients

    def _kinematics(self, point: int) -> Kinematics:
        """The file stores no topologies. With the legs and masses, a term finds its own when it is asked for it."""
        process = Process(self._header.incoming, self._header.outgoing)
        incoming = read_only(self._points[point] * np.array(process.inflow)[:, None])
        return Kinematics(incoming, self._masses2_by_label, leg_masses_of(process, self._spectrum))

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum.of(self.parameters)

    @cached_property
    def _masses2_by_label(self) -> dict[int, complex]:
        labels = {0, *map(self._spectrum.mass_of, self.parameters.masses)}
        return {label: complex(complex_mass2(self.parameters, label, context(KERNEL_BITS))) for label in labels}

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
        model=attributes.get("model", "sm"),
    )
