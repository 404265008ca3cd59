"""The partonic processes that a process with protons and jets stands for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from ol2loop._base.errors import InputError
from ol2loop._model.parameters import Parameters, with_arguments
from ol2loop._model.particles import GENERATIONS, GLUON, HIGGS, PHOTON, QUARKS, charge_of, name_of
from ol2loop._model.process import PARTON_NAMES, Process, words_of
from ol2loop._model.spectrum import Spectrum
from ol2loop._plan.request.effective import check_born

from .arguments import check_phase_space, check_size, definition_of
from .defaults import ProcessDefinition, with_masses


class Channel(NamedTuple):
    process: Process
    order_ew: int
    trees: int
    """The number of tree diagrams in the squared Born, or 0 if loops induce the process."""


def subprocesses(
    process: str,
    parameters: Parameters | None = None,
    *,
    model: str = "sm",
    order_ew: int | None = None,
    correction: str | None = None,
    loop_fermions: Iterable[int | str] | None = None,
    exclude: Iterable[int | str] | None = (),
) -> list[str]:
    """Lists the processes that "p p -> e- e+ j j" or the like stands for, as `Amplitude` takes them.

    `p`, `p~` and `j` each mean a gluon, or a quark or antiquark that has no mass in `parameters`. Both orders of the
    incoming partons are listed, and one order of the outgoing ones. All processes have the same power of α: `order_ew`,
    or else the lowest that any of them has. They are those with a Born, or if there is none, those that loops induce.
    The other arguments are as for `Amplitude`, which needs the same ones.

    Raises:
        InputError: If no such process exists, if `Amplitude` would refuse one for its model, if u or d has a mass, or
            if the list depends on a mass that is not given.
    """
    found = channels(process, parameters, model, order_ew, correction, loop_fermions, exclude)
    return [str(channel.process) for channel in found]


def has_partons(text: str) -> bool:
    return any(word.lower() in PARTON_NAMES for side in words_of(text) for word in side)


def light_quarks(parameters: Parameters) -> list[int]:
    """The quarks that p and j stand for."""
    return [code for code in QUARKS if not parameters.masses[code]]


def channels(
    text: str,
    parameters: Parameters | None,
    model: str,
    order_ew: int | None,
    correction: str | None,
    loop_fermions: Iterable[int | str] | None,
    exclude: Iterable[int | str] | None,
) -> list[Channel]:
    """The `subprocesses`, each with its order and its size."""
    sides, text = words_of(text), text.strip()
    are_open = [[word.lower() in PARTON_NAMES for word in side] for side in sides]
    pattern = Process.of_words([["g" if word.lower() in PARTON_NAMES else word for word in side] for side in sides])
    with _named(pattern, text):
        check_size(pattern, 0)
    if [True] in are_open:
        raise InputError(f"{text} has no phase space: a parton is massless, and cannot decay or be produced alone")
    shared = definition_of(pattern, parameters, model, order_ew, correction, loop_fermions, exclude)
    given, light = shared.given, light_quarks(shared.given)
    if has_partons(text) and not {1, 2} <= {*light}:
        massive = [code for code in QUARKS[:5] if code not in light]
        raise InputError(
            f"p and j stand for massless partons, so {text} needs a massless u and d: for five flavours, give "
            f"masses={dict.fromkeys(massive, 0)}"
        )
    unnamed = set(light) - set(map(abs, pattern.fields))  # a quark in p or j gets no mass by default
    shared = replace(shared, given=with_arguments(given, masses=dict.fromkeys(unnamed, 0.0)))
    candidates = list(_conserving(pattern, are_open, light, has_mixing=Spectrum.of(shared.given).has_mixing))
    if not candidates:
        raise InputError(f"{text} has no subprocess that conserves charge, colour and flavour")
    with _named(candidates[0], text):
        candidates[0].check_charges()  # the lepton numbers are the same in all
    # Crossing and the order of the legs do not change which diagrams exist.
    kinds = {_kind(each): replace(shared, process=each) for each in reversed(candidates)}
    found = _lowest(kinds, _with_born)
    if heavy := shared.heavy_flavours:
        coupled = {kind: replace(each, given=with_masses(each.given, heavy)) for kind, each in kinds.items()}
        if _lowest(coupled, _with_born).keys() - found.keys():
            raise _needs_masses(text, heavy)
    for loops in [shared.given_correction] if shared.given_correction else ["QCD", "EW"]:
        found = found or _lowest({k: replace(each, given_correction=loops) for k, each in kinds.items()}, _induced)
    if not found:
        at = "" if order_ew is None else f" with order_ew={order_ew}"
        raise InputError(f"{text} has no subprocess{at}, neither with a Born nor induced by a loop")
    first = kinds[next(iter(found))]
    with _named(first.process, text):
        check_phase_space(first.process, first.massive)
    listed = [kinds[kind] for kind in found]
    by_default = [replace(each, given=given).massive for each in listed]  # as `Amplitude` would choose them
    if massive := [code for code in sorted(unnamed) if any(each.masses[code] for each in by_default)]:
        raise _needs_masses(text, massive)
    for each in listed:
        if each.model.operators:
            check_born(each.request)
    return [found[_kind(each)]._replace(process=each) for each in candidates if _kind(each) in found]


@contextmanager
def _named(process: Process, text: str) -> Iterator[None]:
    """Makes an error about a process that stands in for all the others name what the user wrote."""
    try:
        yield
    except InputError as error:
        raise type(error)(str(error).replace(str(process), text)) from None


def _needs_masses(text: str, codes: list[int]) -> InputError:
    return InputError(
        f"the subprocesses of {text} depend on the mass of {' and '.join(map(name_of, codes))}, as the Higgs boson "
        f"does not couple to a massless fermion: give a mass or a Yukawa mass, or else masses={dict.fromkeys(codes, 0)}"
    )


Kind = tuple[int, ...]


def _kind(process: Process) -> Kind:
    return tuple(sorted(process.fields))


def _conserving(
    pattern: Process, are_open: list[list[bool]], light: list[int], *, has_mixing: bool
) -> Iterator[Process]:
    """Puts partons on the open legs, in all ways that conserve charge, colour and the numbers of quarks."""
    partons = GLUON, *light, *(-code for code in light)
    families = [set(QUARKS)] if has_mixing else [set(QUARKS) & set(generation) for generation in GENERATIONS]
    thirds = {code: int(3 * charge_of(code)) for code in (*partons, *pattern.incoming, *pattern.outgoing)}

    def filled(side: tuple[int, ...], is_open: list[bool], chosen: Iterable[int]) -> tuple[int, ...]:
        rest = iter(chosen)
        return tuple(next(rest) if is_free else code for code, is_free in zip(side, is_open, strict=True))

    def charges(side: tuple[int, ...]) -> tuple[int, ...]:
        quarks = (sum((code in family) - (-code in family) for code in side) for family in families)
        return sum(thirds[code] for code in side), *quarks

    by_charges = defaultdict(list)
    for chosen in combinations_with_replacement(partons, sum(are_open[1])):
        outgoing = filled(pattern.outgoing, are_open[1], chosen)
        by_charges[charges(outgoing)].append(outgoing)
    for chosen in product(partons, repeat=sum(are_open[0])):
        incoming = filled(pattern.incoming, are_open[0], chosen)
        processes = (replace(pattern, incoming=incoming, outgoing=each) for each in by_charges[charges(incoming)])
        yield from (process for process in processes if not process.has_lone_gluon)


def _lowest(
    kinds: dict[Kind, ProcessDefinition], channel_of: Callable[[ProcessDefinition], Channel | None]
) -> dict[Kind, Channel]:
    found = {kind: channel for kind, definition in kinds.items() if (channel := channel_of(definition))}
    lowest = min((channel.order_ew for channel in found.values()), default=0)
    return {kind: channel for kind, channel in found.items() if channel.order_ew == lowest}


def _with_born(definition: ProcessDefinition) -> Channel | None:
    counts = definition.tree_orders.counts
    order = min(counts, default=0) if definition.given_order is None else definition.given_order
    trees = sum(count for each, count in counts.items() if 2 * order - each in counts)
    return Channel(definition.process, order, trees) if trees else None


def _induced(definition: ProcessDefinition) -> Channel | None:
    fields = definition.process.fields
    if set(fields) <= {GLUON, PHOTON, HIGGS} and fields.count(GLUON) <= 2 and fields.count(PHOTON) % 2:
        return None  # Furry's theorem
    order = definition.induced_order
    return None if order is None else Channel(definition.process, order, 0)
