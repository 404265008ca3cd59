"""Chooses the tables of a process. One that is not covered is refused before any work."""

from ol2loop._amplitudes.defaults import ProcessDefinition
from ol2loop._base.errors import InputError
from ol2loop._hard_functions.coverage.candidate import Coverage
from ol2loop._hard_functions.coverage.kinds import check_scheme, coverage_of
from ol2loop._model.particles import GLUON, PHOTON, QUARKS, name_of

from .massless import MasslessTables
from .patched import PatchedTables

BoundTables = MasslessTables | PatchedTables


def tables_for(definition: ProcessDefinition, scheme: str, *, has_given_fermions: bool) -> BoundTables:
    """Unless the user has given the closed loops, those that cannot be computed are left out."""
    request = definition.request
    coverage = coverage_of(request, definition.parameters, has_given_fermions=has_given_fermions)
    check_scheme(request, coverage, scheme)
    _check_options(definition, coverage)
    if coverage.parts and coverage.is_loop_induced and GLUON not in request.process.fields:
        scheme = "msbar"  # without infrared poles, all schemes are one
    return (MasslessTables if coverage.massless else PatchedTables)(definition, coverage, scheme)


def _check_options(definition: ProcessDefinition, coverage: Coverage) -> None:
    """Refuses the options that the other results follow, but that the tables do not see."""
    process, parameters, is_strong = definition.process, definition.parameters, coverage.correction == "QCD"
    if (boson := GLUON if is_strong else PHOTON) in definition.excluded:
        raise InputError(f"the hard function of {process} needs {name_of(boson)}, which is excluded")
    if coverage.photons_split(definition.request) and not all(photon.splits for photon in process.photons.values()):
        raise InputError("the photons of a hard function in QED can split into its massless fermions: write a for aon")
    flavours = parameters.alpha_s_flavours
    active = [code for code in QUARKS[:flavours] if code in definition.request.theory.loop_fermions]
    if is_strong and (heavy := [code for code in active if parameters.masses[code]]):
        zeros = ", ".join(f"{code}: 0" for code in heavy)
        raise InputError(
            f"α_s has {flavours} flavours, but that of a hard function runs with massless quarks only: give "
            f"masses={{{zeros}}}, or alpha_s_flavours=0 for an α_s without {', '.join(map(name_of, heavy))}"
        )
