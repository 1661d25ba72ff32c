"""Quasi-definite factors of the KKT matrices of Maros and Mészáros's quadratic programmes."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import sscd
from systems import gaussian

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT.parent / "shared" / "programs"
TOOLS = runpy.run_path(str(ROOT / "bench" / "systems" / "quadratic_programs.py"))
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"no programmes in {FOLDER}")


def backward_error(k, b, x):
    return np.linalg.norm(b - k @ x) / np.linalg.norm(abs(k) @ abs(x) + abs(b))


@pytest.mark.parametrize("name", sorted(file.stem for file in FOLDER.glob("*.mat")))
def test_an_admm_step(name):
    program = TOOLS["read_program"](FOLDER / f"{name}.mat")
    k = TOOLS["admm_matrix"](program)
    f = sscd.Factor(k, quasi_definite=True)
    b = gaussian(k.shape[0])
    assert f.inertia == program.a.shape[::-1]
    assert backward_error(k, b, f.solve(b)) < 1e-15


# The other three programmes take too long here; bench/factor_race runs them.
@pytest.mark.parametrize("regularisation", [1e-8, 0])
@pytest.mark.parametrize("name",
                         ["AUG2DCQP", "AUG3DCQP", "CONT-100", "DTOC3", "LISWET1", "Q25FV47", "QSHIP12L"])
def test_every_step_of_an_interior_point_run(name, regularisation):
    program = TOOLS["read_program"](FOLDER / f"{name}.mat")
    kept = []

    # Without regularisation, a degenerate programme's late matrices are singular to working precision.
    def solve(k, b):
        try:
            x, bound = kept[0].solve(b), 1e-11
        except sscd.NotConvergedError as stop:
            assert regularisation == 0
            x, bound = stop.x, 1e-7
        assert backward_error(k, b, x) <= bound
        return x

    def factor(k):
        kept[0].update(k) if kept else kept.append(sscd.Factor(k, quasi_definite=True))
        return lambda b: solve(k, b)

    for _, _, error in TOOLS["interior_point"](program, factor, regularisation, 60):
        assert kept[0].inertia[0] == len(program.q) or regularisation == 0  # an empty row has no sign
        if error < 1e-6:
            return
    pytest.fail(f"the run ended at an error of {error}")
