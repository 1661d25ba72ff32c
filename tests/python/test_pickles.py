"""Pickles and copies. Each file in pickles/ was written by a release, and must open in every later one."""

import copy
import multiprocessing
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
import sscd
from numpy.testing import assert_array_equal
from systems import gaussian, hermitian, poisson, residual

STORED = Path(__file__).parent / "pickles"
A = poisson(6)
B = gaussian(36)
KKT = sp.bmat([[poisson(5), sp.eye(25, 11)], [sp.eye(11, 25), None]], format="csr")
HELD = sp.vstack([sp.eye(1, 36), A[1:]], format="csr")  # with a Dirichlet row


def examples():
    """Each has its matrix beside it."""
    return [(A, sscd.Solver(A, "msscd", k=3, tau=4, seed=5, rtol=1e-10, history=True)),
            (A, sscd.Solver(A, "sd", directions=sp.identity(36), probabilities=np.arange(1, 37), rtol=1e-10)),
            (A, sscd.Solver(A, "multilevel", coordinates=gaussian(18, 2), rtol=1e-10)),
            (HELD, sscd.Solver(HELD, rtol=1e-10)),
            (hermitian(6), sscd.Solver(hermitian(6), "direct", threads=1)),
            (A, sscd.Factor(A.astype(np.float32))),
            (KKT, sscd.Factor(KKT, quasi_definite=True, signs=np.r_[np.ones(25), -np.ones(11)]))]


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_a_clone_gives_the_same_bits_and_goes_its_own_way(clone):
    for a, original in examples():
        twin = clone(clone(original))
        x = original.solve(B)
        assert_array_equal(twin.solve(B), x)
        twin.update(2 * a)
        assert residual(2 * a, B, clone(twin).solve(B)) < 1e-9
        assert residual(a, B, original.solve(B)) < 1e-9


@pytest.mark.parametrize("file", sorted(STORED.iterdir()), ids=lambda file: file.stem)
def test_the_pickles_of_every_version_open(file):
    stored = pickle.loads(file.read_bytes())
    for thing, (a, fresh) in zip(stored, examples(), strict=True):
        x = thing.solve(B)
        assert residual(a, B, x) < 1e-9
        assert_array_equal(x, fresh.solve(B))


def test_a_pickle_holds_no_set_up_and_no_reference_to_the_callers_arrays():
    directions = gaussian(36, 2)
    solver = sscd.Solver(A, "sweep", directions=directions)
    before = pickle.dumps(solver)
    solver.solve(B)
    directions[:] = 0
    assert pickle.dumps(solver) == before


def test_a_later_version_is_refused():
    state = sscd.Factor(A).__getstate__() | {"version": 2}
    with pytest.raises(ValueError, match="later sscd"):
        sscd.Factor.__new__(sscd.Factor).__setstate__(state)


def test_worker_processes_can_be_given_a_bound_method():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        for thing in sscd.Solver(A), sscd.Factor(A):
            assert residual(A, B, pool.apply_async(thing.solve, (B,)).get(timeout=120)) < 1e-8
