"""The options that the commands share."""

import argparse
import math
import re
import warnings
from typing import Any

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.arguments import check_size
from ol2loop._amplitudes.random_points import total_energy
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._formats.momenta.reader import read_momenta
from ol2loop._model.parameters import AUTO, EW_SCHEMES, Parameters, mark_as_implied, overridden, read_card
from ol2loop._model.particles import species_of
from ol2loop._model.theories import MODELS

PARTS = ("irreducible", "reducible", "all")
_OPTIONAL = "reduction", "scalars", "target_accuracy", "threads"  # not every command has them
_NUMBERS = "alpha_s", "alpha_s_flavours", "alpha", "alpha_mz", "fermi_constant", "mu", "ew_scheme", "ckm", "lambda_hhh"
_BY_PARTICLE = {"masses": "--mass", "widths": "--width", "yukawas": "--yukawa", "yukawa_scales": "--yukawa-scale"}
_BY_PARTICLE |= {"mass_scales": "--mass-scale"}
PARAMETER_OPTIONS = "measured", *_NUMBERS, *_BY_PARTICLE
"""The names of the options that override a card. An option that is not given has the value None."""


def add_amplitude_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("process", help='in quotes, by name or PDG code: "g g -> t t~", "21 21 -> 6 -6"')
    add_model_options(parser)


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON Lines and nothing else")
    add = parser.add_argument_group("diagrams").add_argument
    add("--model", choices=MODELS, help="heft adds the effective coupling of H to gluons (default: sm)")
    add("--order-ew", type=int, metavar="N", help="the power of alpha in the squared Born (default: the lowest)")
    add(
        "--correction",
        metavar="QCD|QED|EW",
        help="default: QCD if a leg has colour, else QED; EW where those fall short",
    )
    lists = {
        "--loop-fermions": "the flavours on closed loops (default: quarks; for QED charged leptons too; for EW all)",
        "--exclude": "particles to ban from all internal lines",
    }
    for name, text in lists.items():
        add(name, nargs="*", action="extend", metavar="PARTICLE", help=text)
    add = parser.add_argument_group("parameters").add_argument
    add("--measured", action="store_true", help="start from all measured masses, widths and couplings")
    add("--card", metavar="FILE", help="an SLHA parameter card, which the other options override")
    add("--alpha-s", type=number, metavar="X")
    add("--alpha-s-flavours", type=int, metavar="N", help="quarks that are active in alpha_s even if they are massive")
    add("--alpha", type=number, metavar="X", help="such as 1/128 (default: from the scheme)")
    add("--alpha-mz", type=number, metavar="X", help="alpha(MZ), which electroweak loops also need in alpha0")
    add("--ew-scheme", choices=(*EW_SCHEMES, AUTO), help="default: Gmu, or that of the card")
    add("--fermi-constant", type=number, metavar="X", help="G_F, in 1/GeV^2")
    add("--mu", type=number, metavar="GEV", help="the renormalisation scale")
    add("--ckm", type=complex, nargs=9, metavar="V", help="Vud Vus Vub Vcd ... Vtb; put a negative complex one in ( )")
    add("--lambda-hhh", type=number, metavar="X", help="a factor on the coupling of three Higgs bosons")
    texts = {
        "masses": "default: 0 for light fermions, unless the process needs the measured one",
        "widths": "default: measured for a resonance, and else 0; a leg has none",
        "yukawas": "a mass for the Yukawa coupling alone; MS-bar at mu",
        "yukawa_scales": "a fixed scale for that, or 0 for a pole mass",
        "mass_scales": "makes a quark's mass an MS-bar mass at this scale",
    }
    for name, option in _BY_PARTICLE.items():
        plural = f"--{name.replace('_', '-')}"
        add(option, plural, dest=name, nargs="+", action="extend", metavar="PARTICLE=GEV", help=texts[name])


def add_integral_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("one-loop integrals").add_argument
    add("--reduction", choices=("recursive", "collier", "on-the-fly"), help="of tensor integrals (default: recursive)")
    add("--scalars", choices=("collier", "oneloop"), help="the scalar integrals of our own reductions")
    text = "a point that misses it is redone in other ways; none turns that off (default: 1e-8)"
    add("--target-accuracy", type=_number_or_none, default=argparse.SUPPRESS, metavar="X", help=text)


def add_thread_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="default: OL2LOOP_THREADS, OMP_NUM_THREADS, all cores")


def add_point_options(parser: argparse.ArgumentParser, count: int = 1) -> None:
    add = parser.add_argument_group("points").add_argument
    add("--points", type=int, metavar="N", help=f"how many random points (default: {count})")
    add("--seed", type=int, metavar="N", help="default: 1")
    add("--sqrt-s", type=number, metavar="GEV", help="default: 1000; a decay has its own mass")
    add("--momenta", metavar="FILE", help="read the points instead: E px py pz, a leg a line; - is standard input")


def number(text: str) -> float:
    """Reads a decimal number, or a fraction such as 1/128."""
    numerator, _, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator or 1)
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number") from None


def _number_or_none(text: str) -> float | None:
    return None if text.lower() == "none" else number(text)


def amplitude_of(options: argparse.Namespace) -> Amplitude:
    """The amplitude for the process, the card and the other options of a command line."""
    return amplitude_from(options, {} if options.card is None else read_card(options.card), options.process)


def parameters_from(options: argparse.Namespace, card: dict[str, Any]) -> Parameters:
    """The parameters of a command line. The options override the card, which overrides the defaults."""
    given = {name: getattr(options, name) for name in _NUMBERS}
    given |= {name: _by_particle(getattr(options, name), option) for name, option in _BY_PARTICLE.items()}
    arguments = overridden(card, given)
    parameters = Parameters.measured(**arguments) if options.measured else Parameters(**arguments)
    if card:  # a scan of version 0.1.0 may resume with other values for what the card only implies
        implied = [name for name in ("ew_scheme", "alpha_mz", "fermi_constant") if given[name] is None]
        mark_as_implied(parameters, implied if "alpha" in arguments else [*implied, "alpha"])
    return parameters


def two_loop_amplitude_of(options: argparse.Namespace) -> Amplitude:
    """The amplitude with the correction that two loops have by default."""
    bound = bound_of(amplitude_of(options)).at(2)
    check_size(bound.process, 2)
    return Amplitude(**bound.as_given())


def amplitude_from(options: argparse.Namespace, card: dict[str, Any], process: str) -> Amplitude:
    """The amplitude for a command line's options, with a card and a process from elsewhere."""
    return Amplitude(
        process,
        parameters_from(options, card),
        **diagram_arguments(options),
        **{name: getattr(options, name) for name in _OPTIONAL if name in options},
    )


def diagram_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `Amplitude` that choose the diagrams."""
    return {
        "model": options.model or "sm",
        "order_ew": options.order_ew,
        "correction": options.correction,
        "loop_fermions": None if options.loop_fermions is None else _items(options.loop_fermions),
        "exclude": _items(options.exclude),
    }


def points_of(options: argparse.Namespace, amplitude: Amplitude, *, allows_seed: bool = False) -> Floats:
    """The random points that the options ask for, or those in the file `--momenta`.

    `--seed` may go with `--momenta` only if `allows_seed`, which is for commands that draw more than the points.
    """
    random = {"count": options.points, "sqrt_s": options.sqrt_s, "seed": options.seed}
    given = {name: value for name, value in random.items() if value is not None}
    if options.momenta is None:
        if options.points is not None and options.points < 1:
            raise InputError(f"--points must be 1 or more, not {options.points}")
        if options.sqrt_s:
            warn_of_fixed_energy(options, amplitude)
        return amplitude.random_points(**{"count": 1, "seed": 1} | given)
    if given.keys() - ({"seed"} if allows_seed else set()):
        raise InputError("--momenta gives the points, so it cannot go with --points, --seed or --sqrt-s")
    process = bound_of(amplitude).process
    return read_momenta(options.momenta, process.incoming + process.outgoing)


def warn_of_fixed_energy(options: argparse.Namespace, amplitude: Amplitude) -> None:
    sqrt_s = total_energy(bound_of(amplitude), options.sqrt_s)
    if not math.isclose(sqrt_s, options.sqrt_s):
        warnings.warn(f"--sqrt-s is not used: the masses of {amplitude.process} fix it at {sqrt_s:g} GeV", stacklevel=1)


def _items(words: list[str] | None) -> list[str]:
    """Splits the words of an option further, at commas and blanks."""
    return re.findall(r"[^\s,]+", " ".join(words or ()))


def _by_particle(words: list[str] | None, option: str) -> dict[int, float]:
    """Reads words such as t=172.5 into values by PDG code."""
    values: dict[int, float] = {}
    for item in _items(words):
        try:
            particle, text = re.split("[=:]", item)
            value = number(text)
        except (ValueError, argparse.ArgumentTypeError):
            raise InputError(f"{option} takes PARTICLE=GEV, such as t=172.5 or 6=172.5, not {item!r}") from None
        code = species_of(particle)
        if values.setdefault(code, value) != value:
            raise InputError(f"{option} gives {particle} twice, as {values[code]} and {value}")
    return values
