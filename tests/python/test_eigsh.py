"""eigsh beside SciPy's, and eigenpairs on matrices that are hard for Lanczos or LOBPCG."""

import inspect

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as spla
import sscd
from numpy.testing import assert_allclose
from systems import bar, gaussian, laplacian, neighbour_graph, poisson

K, M, SPECTRUM = bar(300)


def test_eigsh_has_scipys_arguments():
    ours, theirs = (list(inspect.signature(f).parameters.items()) for f in (sscd.eigsh, spla.eigsh))
    assert [(name, p.default) for name, p in ours[:len(theirs)]] == [(name, p.default) for name, p in theirs]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("mass", [None, M])
@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
def test_eigsh_takes_the_named_end(which, mass, sign):
    spectrum = scipy.linalg.eigvalsh(sign * K.toarray(), None if mass is None else mass.toarray())
    by_size = spectrum[np.argsort(abs(spectrum))]
    wanted = {"LM": by_size[-5:], "SM": by_size[:5], "LA": spectrum[-5:], "SA": spectrum[:5],
              "BE": np.r_[spectrum[:2], spectrum[-3:]]}[which]
    values, vectors = sscd.eigsh(sign * K, 5, mass, which=which)
    assert_allclose(values, np.sort(wanted), rtol=1e-10)
    assert_allclose(sign * K @ vectors, (vectors if mass is None else mass @ vectors) * values, atol=1e-10)


@pytest.mark.parametrize("a, sigma, which", [(K, 0, "LM"), (K, -0.5, "LM"), (K, SPECTRUM[0] / 2, "LA"),
                                             (K, SPECTRUM[1], "LM"), (K, 12.5, "LM"), (-K, 1, "LM"),
                                             (K - M, -1.01, "LM"), (-K, 0, "SA")])
def test_eigsh_with_a_shift_agrees_with_scipy(a, sigma, which):
    sigma *= 1.001
    wanted = spla.eigsh(a.tocsc(), 4, M.tocsc(), sigma, which, return_eigenvectors=False)
    assert_allclose(sscd.eigsh(a, 4, M, sigma, which, return_eigenvectors=False), np.sort(wanted), rtol=1e-9)


@pytest.mark.parametrize("arguments, error, words", [
    (dict(sigma=1.0), ValueError, "inside the spectrum"),
    (dict(sigma=0, which="SM"), ValueError, "furthest"),
    (dict(sigma=0, which="SA"), ValueError, "there are none"),
    (dict(sigma=1, mode="buckling"), ValueError, "mode="),
    (dict(which="LR"), ValueError, "which must be"),
    (dict(k=301), ValueError, "from 1 to 300"),
    (dict(A=spla.aslinearoperator(K)), TypeError, "LinearOperator"),
    (dict(A=K.astype(complex)), TypeError, "complex"),
    (dict(A=sp.block_diag([K, 1.9 * np.eye(9) - 0.9])), sscd.NotSpdError, "indefinite"),
    (dict(A=K - sp.identity(300), which="SA"), sscd.NotSpdError, "not positive definite"),
    (dict(M=sp.identity(5)), ValueError, "mass matrix has 5 rows"),
    (dict(M=sp.triu(M)), sscd.NotSpdError, "mass matrix"),
    (dict(M=-M), sscd.NotSpdError, "mass matrix"),
    (dict(M=sp.diags(1.0 * (np.arange(300) > 0))), sscd.NotSpdError, "mass matrix"),
    (dict(M=sp.diags(1.0 * (np.arange(300) < 3)), sigma=0), ValueError, "mass matrix is singular")])
def test_eigsh_refuses_with_a_reason(arguments, error, words):
    with pytest.raises(error, match=words):
        sscd.eigsh(**{"A": K} | arguments)


def expect_smallest(a, wanted, floor, **options):
    values, vectors = sscd.eigenpairs(a, len(wanted), **options)
    assert_allclose(values, wanted, rtol=1e-5, atol=floor)
    assert_allclose(vectors.T @ vectors, np.eye(len(wanted)), atol=1e-9)
    assert_allclose(a @ vectors, vectors * values, atol=1e-6 * values.max() + floor)


@pytest.mark.parametrize("eigensolver", ["auto", "shift-invert", "lobpcg"])
class TestHardMatrices:
    def test_a_free_frame_in_single_precision(self, eigensolver):
        points = gaussian(130, 3)
        i, j = np.nonzero(np.triu(np.linalg.norm(points[:, None] - points, axis=2) < 2.5, 1))
        stretch = np.zeros((len(i), 130, 3))
        stretch[range(len(i)), i], stretch[range(len(i)), j] = points[i] - points[j], points[j] - points[i]
        stretch = stretch.reshape(-1, 390)
        a = sp.csr_matrix(stretch.T @ stretch, dtype=np.float32)
        wanted = scipy.linalg.eigvalsh(a.toarray().astype(float))[:9]
        expect_smallest(a, wanted, 1e-4, eigensolver=eigensolver)

    @pytest.mark.parametrize("sharpness", [1, 4])
    def test_a_graph_with_far_points(self, eigensolver, sharpness):
        a = neighbour_graph(np.r_[gaussian(600, 2), [[8, 1], [-2, 11], [14, -9]]], sharpness)
        expect_smallest(a, scipy.linalg.eigvalsh(a.toarray())[:7], 1e-10, eigensolver=eigensolver)

    def test_a_star(self, eigensolver):
        star = laplacian(np.zeros(5999, int), np.arange(1, 6000), 1, 6000)
        expect_smallest(star, [0, 1, 1, 1, 1], 1e-9, eigensolver=eigensolver)

    def test_more_components_than_pairs(self, eigensolver):
        links = np.flatnonzero(gaussian(5999) < 1.2)
        expect_smallest(laplacian(links, links + 1, 1, 6000), np.zeros(12), 1e-12, eigensolver=eigensolver)


def test_plain_lanczos_finds_more_zeros_than_a_block_holds():
    links = np.flatnonzero(np.arange(599) % 4 != 3)
    a = sp.block_diag([neighbour_graph(gaussian(3000, 8), 0), laplacian(links, links + 1, 1, 600)])
    scale = sp.diags(a.diagonal() ** -0.5)
    expect_smallest(scale @ a @ scale, np.zeros(10), 1e-12, eigensolver="lanczos")


def test_a_tight_cluster_at_the_top():
    k, m, spectrum = bar(6000)
    assert_allclose(sscd.eigenpairs(k, 4, M=m, largest=True, rtol=1e-9)[0], spectrum[-4:], rtol=1e-10)


def test_many_pairs():
    line = 4 * np.sin(np.pi * np.arange(1, 37) / 74) ** 2
    expect_smallest(poisson(36), np.sort(np.add.outer(line, line).ravel())[:200], 0)
