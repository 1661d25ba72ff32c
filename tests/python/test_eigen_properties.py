"""Seeded random eigenproblems with repeated and clustered values, against LAPACK."""

import os

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import sscd
from numpy.testing import assert_allclose
from systems import laplacian, neighbour_graph, poisson

SEEDS = int(os.environ.get("SSCD_TEST_SEEDS", 4))
# The first ends within a wide cluster, and the second has more copies of a value than two blocks hold.
HARD_SEEDS = {("clustered", "auto"): [97], ("identical_grids", "lanczos"): [13]}


def rotated(values, random):
    """A sparse matrix with these eigenvalues, by three rounds of plane rotations."""
    n = len(values)
    a = sp.diags(values).tocsr()
    for _ in range(3):
        angles = random.uniform(0, 2 * np.pi, n // 2)
        turn = sp.block_diag([[[np.cos(t), -np.sin(t)], [np.sin(t), np.cos(t)]] for t in angles]
                             + [[[1.0]]] * (n % 2), "csr")[:, random.permutation(n)]
        a = turn @ a @ turn.T
    return (a + a.T) / 2


def repeated(random):
    copies = random.choice([1, 2, 7, 8, 9, 17, 40], 40)
    return rotated(np.repeat(10 ** random.uniform(0, 3, 40), copies), random)


def clustered(random):
    clusters = [centre * (1 + 10 ** random.uniform(-13, -2) * random.random(random.integers(1, 60)))
                for centre in 10 ** random.uniform(0, 4, 14)]
    return rotated(np.concatenate(clusters), random)


def graded(random):
    return rotated(10 ** random.uniform(0, random.uniform(1, 8), random.integers(100, 500)), random)


def singular(random):
    return rotated(np.r_[np.zeros(random.integers(1, 25)), random.uniform(0.01, 1, 350)], random)


def identical_grids(random):
    return sp.block_diag([poisson(random.integers(5, 8))] * random.integers(6, 13))


def stars(random):
    n = random.integers(300, 500)
    return laplacian(random.integers(0, 3, n - 3), np.arange(3, n), 1, n)


def weak_links(random):
    return neighbour_graph(random.standard_t(4, (400, 2)), random.uniform(0.1, 3))


def mass_for(n, random):
    """The identity, a diagonal, a multiple of the identity with couplings, or one with massless unknowns."""
    kind = random.integers(4)
    if kind == 0:
        return None
    if kind == 1:
        return sp.diags(10 ** random.uniform(-1, 1, n))
    coupled = sp.diags([1.0, 4.0, 1.0], [-1, 0, 1], (n, n)) * 10 ** random.uniform(-9, 9)
    has_mass = sp.diags(1.0 * (random.random(n) < (1 if kind == 2 else 0.7)))
    return has_mass @ coupled @ has_mass


def lapack_values(a, m):
    """The finite eigenvalues, once any massless unknowns have been condensed away."""
    a, m = a.toarray(), m.toarray()
    kept = m.diagonal() > 0
    coupling = a[~kept][:, kept]
    condensed = a[kept][:, kept] - coupling.T @ np.linalg.solve(a[~kept][:, ~kept], coupling)
    return scipy.linalg.eigvalsh(condensed, m[kept][:, kept])


def draw(family, eigensolver, seed):
    random = np.random.default_rng([seed, len(eigensolver)])
    a = sp.csr_matrix(family(random))
    mass = mass_for(a.shape[0], random)
    is_definite = mass is None or mass.diagonal().min() > 0
    if not is_definite and (family in (singular, weak_links) or eigensolver == "lanczos"):
        mass = mass + mass.diagonal().max() * sp.identity(a.shape[0])
    return a, mass, dict(k=random.choice([1, 3, 8, 9, 20, 37]), rtol=random.choice([1e-4, 1e-6, 1e-10]),
                         largest=is_definite and eigensolver != "lobpcg" and random.random() < 0.3)


@pytest.mark.parametrize("eigensolver", ["auto", "block-shift-invert", "shift-invert", "lobpcg", "lanczos"])
@pytest.mark.parametrize("family",
                         [repeated, clustered, graded, singular, identical_grids, stars, weak_links])
def test_pairs_agree_with_lapack(family, eigensolver):
    for seed in [*range(SEEDS), *HARD_SEEDS.get((family.__name__, eigensolver), [])]:
        a, mass, options = draw(family, eigensolver, seed)
        n = a.shape[0]
        m = sp.identity(n) if mass is None else mass
        k, rtol, largest = (options[key] for key in ("k", "rtol", "largest"))
        case = f"seed {seed}: n={n} k={k} rtol={rtol} largest={largest}"

        values, vectors = sscd.eigenpairs(a, M=mass, eigensolver=eigensolver, seed=seed, **options)
        spectrum = lapack_values(a, m)
        floor = 1e-13 * spectrum[-1]
        wanted = spectrum[-k:] if largest else spectrum[:k]
        assert_allclose(values, wanted, rtol=3 * rtol, atol=floor, err_msg=case)
        assert_allclose(vectors.T @ m @ vectors, np.eye(k), atol=1e-8, err_msg=case)
        # An unknown without mass is weighed by its stiffness, as if it had the usual ratio of the two.
        stiff, heavy = a.diagonal(), m.diagonal()
        usual = np.median(stiff[heavy > 0] / heavy[heavy > 0])
        units = np.sqrt(np.where(heavy > 0, heavy, stiff / usual))[:, None]
        residuals = np.linalg.norm((a @ vectors - m @ vectors * values) / units, axis=0)
        assert np.all(residuals <= 2 * rtol * abs(values) + floor), case
