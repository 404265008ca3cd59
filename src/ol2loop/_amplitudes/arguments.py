"""Checks the arguments of `Amplitude` and its methods, and fills in those that come from the environment."""

import os
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Floats
from ol2loop._base.checks import finite_array, one_of, positive_number, whole_number
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_LEGS, MAX_MPMATH_BITS, MAX_THREADS, MIN_MPMATH_BITS
from ol2loop._kernels.evaluator import Couplings, couplings_at
from ol2loop._model.parameters import Parameters, mass_scale
from ol2loop._model.particles import FERMIONS, name_of, species_of
from ol2loop._model.process import Process
from ol2loop._model.theories import MODELS

from .defaults import DEFAULT_LOOP_FERMIONS, ProcessDefinition, plain_correction

_DEFAULT_MPMATH_BITS = 113  # as in IEEE quadruple precision
Callback = TypeVar("Callback", bound=Callable[..., object])


def definition_of(
    process: Process,
    parameters: Parameters | None,
    model: str,
    order_ew: int | None,
    correction: str | None,
    loop_fermions: Iterable[int | str] | None,
    exclude: Iterable[int | str] | None,
) -> ProcessDefinition:
    return ProcessDefinition(
        process,
        parameters_of(parameters),
        None if order_ew is None else whole_number("order_ew", order_ew),
        None if correction is None else correction_of(correction, process),
        None if loop_fermions is None else fermions("loop_fermions", loop_fermions),
        species("exclude", () if exclude is None else exclude),
        one_of("model", model, *MODELS),
    )


def parameters_of(given: Parameters | None) -> Parameters:
    if not isinstance(given, Parameters | None):
        raise InputError(f"parameters must be an ol2loop.Parameters, not a {type(given).__name__}")
    return given or Parameters()


def correction_of(given: str | None, process: Process) -> str:
    if given is None:
        return plain_correction(process)
    return one_of("correction", given, *(("QCD", "QED") if process.is_off_shell else ("QCD", "QED", "EW")))


def marks(on_error: str) -> bool:
    """Whether `on_error` asks to mark a bad point with NaN, and not to raise an error."""
    return one_of("on_error", on_error, "raise", "mark") == "mark"


def progress_of(given: Callback, arguments: str = "one number") -> Callback:
    if not callable(given):
        raise InputError(f"progress must be a function of {arguments}, not {given!r}")
    return given


def for_each_point(name: str, given: ArrayLike, count: int) -> Floats:
    """A positive value for each of `count` points, from one number or from as many."""
    if isinstance(given, Real):
        return np.full(count, positive_number(name, given))
    if isinstance(given, np.ndarray) and not given.ndim:
        return for_each_point(name, given.item(), count)
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a real number, or one for each point, not {given!r}")
    values = finite_array(f"{name}, if it is not one number,", given, float, (count,))
    for index in (values.argmin(), values.argmax()) if count else ():
        positive_number(f"{name}[{index}]", values[index])
    return values


def couplings_for(parameters: Parameters, count: int, **given: ArrayLike | None) -> Couplings:
    """The couplings of `count` points, with the `alpha_s` and `mu` that a user has given, if they are not None."""
    own = {name: for_each_point(name, values, count) for name, values in given.items() if values is not None}
    return couplings_at(parameters, count, **own)


def integrals_of(reduction: str | None, scalars: str | None) -> tuple[str, str]:
    """The one-loop reduction and the library of scalar integrals. What is not given comes from the environment."""
    library = one_of("scalars", scalars or os.environ.get("OL2LOOP_SCALARS") or "collier", "collier", "oneloop")
    # The recursive reduction falls back on Collier's tensor integrals, and OneLOop has none.
    default = os.environ.get("OL2LOOP_REDUCTION") or ("recursive" if library == "collier" else "on-the-fly")
    method = one_of("reduction", reduction or default, "recursive", "collier", "on-the-fly")
    if method != "collier":
        return method, library
    if scalars and library == "oneloop":
        raise InputError('scalars="oneloop" needs reduction="on-the-fly" or "recursive"')
    return method, "collier"


def threads_of(given: object) -> int | None:
    """The number of threads that is given, or else set in the environment. None stands for all cores."""
    if given is not None:
        return _thread_count("threads", given)
    if text := os.environ.get("OL2LOOP_THREADS", "").strip():
        return _thread_count("OL2LOOP_THREADS", int(text) if text.isdecimal() else text)
    # This variable is also meant for other programs, so a value that ol2loop cannot use is no error.
    text = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(int(text), MAX_THREADS) if text.isdecimal() and int(text) > 0 else None


def _thread_count(name: str, given: object) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or not 1 <= int(given) <= MAX_THREADS:
        raise InputError(f"{name} must be a whole number from 1 to {MAX_THREADS}, not {given!r}")
    return int(given)


def target_of(given: object) -> float | None:
    if given is not None and (isinstance(given, bool) or not isinstance(given, Real) or not 0 < float(given) < 1):
        raise InputError(f"target_accuracy is a relative error between 0 and 1, or None, not {given!r}")
    return None if given is None else float(given)


def precision_of(given: object) -> str | int:
    """Returns "double" or "double-double" for the compiled kernels, or else the number of bits for mpmath."""
    if isinstance(given, Integral):
        if not MIN_MPMATH_BITS <= int(given) <= MAX_MPMATH_BITS:
            raise InputError(f"a precision has from {MIN_MPMATH_BITS} to {MAX_MPMATH_BITS} bits, not {given}")
        return int(given)
    name = one_of("precision, if it is no number of bits,", given, "double", "double-double", "mpmath")
    return _DEFAULT_MPMATH_BITS if name == "mpmath" else name


def species(name: str, particles: Iterable[int | str]) -> tuple[int, ...]:
    """The sorted positive PDG codes of a list of codes or names. `name` stands for the list in errors."""
    if isinstance(particles, str | bytes) or not isinstance(particles, Iterable):
        raise InputError(f"{name} must be a list of PDG codes or names, not {particles!r}")
    return tuple(sorted(set(map(species_of, particles))))


def fermions(name: str, particles: Iterable[int | str]) -> tuple[int, ...]:
    codes = species(name, particles)
    if bosons := [name_of(code) for code in codes if code not in FERMIONS]:
        raise InputError(f"{name} holds {bosons[0]}, which is no fermion")
    return codes


def loop_fermions_of(given: Iterable[int | str] | None, correction: str) -> tuple[int, ...]:
    return DEFAULT_LOOP_FERMIONS[correction] if given is None else fermions("loop_fermions", given)


def check_size(process: Process, loops: int) -> None:
    """Refuses a process with more legs than ol2loop can handle at so many loops."""
    if len(process.fields) > MAX_LEGS[loops]:
        what = ("trees", "one loop", "two loops")[loops]
        raise InputError(f"{process} has {len(process.fields)} legs: the limit for {what} is {MAX_LEGS[loops]}")


def check_pole_masses(process: Process, parameters: Parameters) -> None:
    """Refuses a correction with an MS-bar mass on a leg. The leg would be off shell, and the result gauge dependent."""
    if running := [abs(code) for code in process.fields if mass_scale(parameters, abs(code))]:
        raise InputError(
            f"the correction to {process} needs a pole mass for its leg {name_of(running[0])}, and not an MS-bar mass: "
            f"give a scale to its Yukawa mass alone"
        )


def part_of(loops: int, part: str) -> str:
    """The checked part of the diagrams. Every one-loop diagram counts as irreducible."""
    if whole_number("loops", loops) not in (1, 2):
        raise InputError(f"loops must be 1 or 2, not {loops}")
    part = one_of("part", part, "irreducible", "reducible", "all")
    if loops == 1 and part == "reducible":
        raise InputError('one loop has no reducible part: part="reducible" needs loops=2')
    return part if loops == 2 else "irreducible"


def check_phase_space(process: Process, parameters: Parameters) -> None:
    """Refuses a decay, or the production of one particle, if that particle is not heavier than the other legs."""

    def total_mass(side: tuple[int, ...]) -> float:
        return sum(parameters.masses.get(abs(code), 0) for code in side)

    for single, others in ((process.incoming, process.outgoing), (process.outgoing, process.incoming)):
        mass, threshold = total_mass(single), total_mass(others)
        if len(single) == 1 and mass <= threshold:
            raise InputError(
                f"{process} has no phase space: the mass of {name_of(single[0])} is set to {mass:g} GeV, and must be "
                f"above {threshold:g} GeV"
            )
