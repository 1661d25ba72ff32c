"""sscd.Factor against NumPy's dense linear algebra, and the example that fits a Matérn field."""

import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
import sscd
from numpy.testing import assert_allclose, assert_array_equal
from systems import gaussian, hermitian, poisson, residual

A = poisson(12)
EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "matern_field.py"


@pytest.mark.parametrize("a", [A, A.tocsc(), A.toarray(), A.astype(np.float32), hermitian(12)])
def test_every_result_agrees_with_dense_arithmetic(a):
    dense = sp.csr_matrix(a).toarray() + np.zeros(a.shape)
    inverse = np.linalg.inv(dense)
    f = sscd.Factor(a)
    for b in gaussian(144), gaussian(144, 1), gaussian(144, 5), gaussian(144, 2) * (1 - 2j), np.arange(144):
        assert_allclose(f.solve(b), inverse @ b, atol=1e-11)
    assert f.logdet() == pytest.approx(np.linalg.slogdet(dense)[1], rel=1e-13)
    assert_allclose(f.inverse_diagonal(), np.diag(inverse).real)
    assert_allclose(f.selected_inverse().toarray(), inverse * (dense != 0))
    assert f.inertia == (144, 0)
    samples = f.sample(4000, seed=3)
    assert np.abs(samples @ samples.conj().T / 4000 - inverse).max() < 0.1 * np.abs(inverse).max()
    assert_array_equal(f.sample(2, 3, first=17), samples[:, 17:19])


def test_the_factors_can_be_read():
    f = sscd.Factor(A)
    lower, b = f.L, gaussian(144, 3)
    assert sp.triu(lower, 1).nnz == 0 and lower.nnz <= f.nnz
    assert_allclose((lower @ lower.T).toarray(), A[f.perm][:, f.perm].toarray(), atol=1e-14)
    assert_allclose(lower @ f.solve_L(b), b)
    assert_allclose(lower.T @ f.solve_Lt(b), b)
    with pytest.raises(TypeError, match="real form"):
        sscd.Factor(hermitian(3)).L


def test_a_failed_update_names_the_row_and_the_next_one_mends_it():
    f = sscd.Factor(A)
    order = f.perm
    with pytest.raises(sscd.NotSpdError, match=r"row \d+ has a pivot"):
        f.update(A - sp.identity(144))
    with pytest.raises(ValueError, match="no factor"):
        f.solve(gaussian(144))
    with pytest.raises(ValueError, match="4 rows"):
        f.update(poisson(2))
    f.update(2 * A)
    assert_array_equal(f.perm, order)
    assert residual(2 * A, gaussian(144), f.solve(gaussian(144))) < 1e-14


def test_a_quasi_definite_matrix():
    b = sp.random(40, 144, 0.05, random_state=1) + sp.eye(40, 144)
    k = sp.bmat([[A, b.T], [b, None]], format="csr")
    signs = np.r_[np.ones(144), -np.ones(40)]
    for f in sscd.Factor(k, quasi_definite=True), sscd.Factor(k, quasi_definite=True, signs=signs):
        assert f.inertia == (144, 40)
        assert_array_equal(f.D, signs[f.perm])
        changed = (k + sp.diags(f.regularisation))[f.perm][:, f.perm]
        assert abs(f.L @ sp.diags(f.D) @ f.L.T - changed).max() < 1e-6
        assert residual(k, gaussian(184, 3), f.solve(gaussian(184, 3))) < 1e-14
    with pytest.raises(sscd.NotSpdError, match="quasi_definite"):
        sscd.solve(k, gaussian(184))
    with pytest.raises(ValueError, match="1 or -1"):
        sscd.Factor(k, quasi_definite=True, signs=signs / 2)
    with pytest.raises(sscd.NotConvergedError, match="singular") as caught:
        sscd.Factor([[1, 1, 1], [1, 0, 0], [1, 0, 0]], quasi_definite=True).solve([0, 1, 2])
    assert caught.value.x.shape == (3,)


def test_an_empty_matrix():
    f = sscd.Factor(sp.csr_matrix((0, 0)))
    assert (f.logdet(), f.inertia, f.nnz) == (0, (0, 0), 0)
    assert f.solve([]).shape == f.inverse_diagonal().shape == f.perm.shape == (0,)
    assert f.L.shape == f.selected_inverse().shape == (0, 0)
    assert f.sample(3).shape == (0, 3) and sscd.Factor(A).sample(0).shape == (144, 0)


def test_threads_may_solve_while_another_updates():
    a, b = poisson(60), gaussian(3600)
    f = sscd.Factor(a)

    def work(task):
        if task % 4 == 0:
            f.update((1 + task % 8) * a)
        x = f.solve(b)
        return min(residual(scale * a, b, x) for scale in (1, 5))
    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(work, range(200))) < 1e-12


def test_the_matern_example_agrees_with_a_dense_fit():
    example = runpy.run_path(str(EXAMPLE))
    points = np.random.default_rng(0).choice(256, 200, replace=False)
    model = example["Model"](16, points)
    _, y = model.simulate(np.log([0.4, 1.0, 10.0]), seed=2)

    def covariances(parameters):
        field = np.linalg.inv(model.precision(parameters).toarray())
        return field, field[np.ix_(points, points)] + np.exp(-parameters[2]) * np.eye(200)

    def deviance(parameters):
        observed = covariances(parameters)[1]
        return np.linalg.slogdet(observed)[1] + y @ np.linalg.solve(observed, y)

    start = np.array([-1.0, 0.3, 2.0])
    value, gradient = model.deviance(start, y)
    assert value == pytest.approx(deviance(start), rel=1e-11)
    slopes = [(deviance(start + step) - deviance(start - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    assert_allclose(gradient, slopes, 1e-6)
    fitted = model.fit(y)
    assert_allclose(fitted, scipy.optimize.minimize(deviance, start).x, atol=2e-3)
    field, observed = covariances(fitted)
    gain = np.linalg.solve(observed, field[points]).T
    mean, variances = model.condition(fitted, y)
    assert_allclose(mean, gain @ y)
    assert_allclose(variances, np.diag(field - gain @ field[points]))


def test_the_matern_example_recovers_its_parameters(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert "95% intervals" in capsys.readouterr().out
