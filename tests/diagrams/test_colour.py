from math import factorial

import numpy as np
import pytest

from ol2loop import Amplitude
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._diagrams.colour import Basis, ColourAlgebra
from ol2loop._diagrams.projections import ScalarProducts, trace_basis
from ol2loop._diagrams.wiring import Wiring
from ol2loop._plan.recursion.block_factory import BlockFactory
from ol2loop._plan.request.selection import Selection


def explicit(flow, fields):
    """The flow as an array, from an orthonormal basis of traceless Hermitian matrices."""
    raw = np.random.default_rng(0).normal(size=(8, 3, 3, 2)) @ [1, 1j]
    raw = raw + raw.conj().swapaxes(1, 2)
    raw -= np.trace(raw, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
    t = np.einsum("ab,bij->aij", np.linalg.inv(np.linalg.cholesky(np.einsum("aij,bji->ab", raw, raw).real)), raw)
    n, operands = len(flow), []
    for slot, field in enumerate(fields):  # n + slot is the line that arrives at a slot
        if field == 21:
            operands += [t, [slot, n + slot, n + flow[slot]]]
        else:
            operands += [np.eye(3), [slot, n + (slot if field > 0 else flow[slot])]]
    return np.einsum(*operands, range(n), optimize=True)


@pytest.mark.parametrize("fields", [(21, 21, 21, 21), (2, -2, 21, 21), (2, -2, 1, -1, 21)])
def test_colour_sums_equal_explicit_matrices(fields):
    flows = trace_basis(fields)
    basis = Basis(tuple({flow: 1} for flow in flows))
    matrix, unit = ScalarProducts(basis)(basis, tuple(range(len(fields))))
    arrays = np.array([explicit(flow, fields).ravel() for flow in flows])
    np.testing.assert_allclose(matrix * float(unit), arrays @ arrays.conj().T, atol=1e-11)


def test_fierz_identity_gives_the_casimir():
    generator = Basis(({(2, -1, 1): 1},))
    square = ColourAlgebra().joined(generator, generator, Wiring(((1, 3), (2, 5)), (0, 4)))
    assert 3 * square.scale * square.tensors[0][1, -1] == 8  # t^a t^a = 2 C_F


@pytest.mark.parametrize("gluons", [4, 5, 6])
def test_jacobi_identities_leave_the_del_duca_dixon_maltoni_basis(gluons):
    request = bound_of(Amplitude("g g ->" + " g" * (gluons - 2))).plans.request(0)
    (born,) = Selection(request).forest.amplitudes()
    assert len(BlockFactory(request).junction(born, ()).colour) == factorial(gluons - 2)
