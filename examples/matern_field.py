"""Fit a Matérn field to noisy observations by maximum likelihood, and give its variances.

On a grid with the Laplacian G, a Matérn field of smoothness 1 has the sparse precision matrix
Q = τ²(κ²I + G)² (Lindgren, Rue and Lindström 2011). The observations are y = Bx + noise, where B picks some
of the grid's points and the noise has the precision ω. Given y, the field has the precision P = Q + ωBᵀB and
the mean μ = P⁻¹ωBᵀy, and up to a constant

    −2·log likelihood = log det P − log det Q − m·log ω + μᵀQμ + ω‖y − Bμ‖².
"""

import numpy as np
import scipy.optimize
import scipy.sparse as sp
from numpy.typing import NDArray

import sscd

Reals = NDArray[np.float64]


class Model:
    """The parameters are the logarithms of κ, τ and ω."""

    def __init__(self, side: int, points: NDArray[np.int64]) -> None:
        line = sp.diags([-1.0, np.r_[1.0, np.full(side - 2, 2.0), 1.0], -1.0], [-1, 0, 1], (side, side))
        self.laplacian = sp.kronsum(line, line, format="csr")
        self.identity = sp.identity(side**2, format="csr")
        self.pick = self.identity[points]
        # Every matrix of the fit has this pattern, so each of the two factors is analysed only once.
        self.prior = sscd.Factor(self.precision(np.zeros(3)))
        self.posterior = sscd.Factor(self.precision(np.zeros(3)))

    def precision(self, parameters: Reals) -> sp.csr_matrix:
        kappa, tau, _ = np.exp(parameters)
        root = tau * (kappa**2 * self.identity + self.laplacian)
        return root @ root

    def simulate(self, parameters: Reals, seed: int) -> tuple[Reals, Reals]:
        """A field, and its observations."""
        self.prior.update(self.precision(parameters))
        field = self.prior.sample(1, seed)[:, 0]
        noise = np.random.default_rng(seed).standard_normal(self.pick.shape[0])
        return field, self.pick @ field + noise * np.exp(-parameters[2] / 2)

    def condition(self, parameters: Reals, y: Reals) -> tuple[Reals, Reals]:
        """The field's mean and variance at every point, given the observations."""
        omega = np.exp(parameters[2])
        self.posterior.update(self.precision(parameters) + omega * self.pick.T @ self.pick)
        return self.posterior.solve(omega * self.pick.T @ y), self.posterior.inverse_diagonal()

    def deviance(self, parameters: Reals, y: Reals) -> tuple[float, Reals]:
        """−2·log likelihood, and its gradient."""
        kappa, tau, omega = np.exp(parameters)
        q = self.precision(parameters)
        self.prior.update(q)
        self.posterior.update(q + omega * self.pick.T @ self.pick)
        mean = self.posterior.solve(omega * self.pick.T @ y)
        misfit = omega * np.sum((y - self.pick @ mean) ** 2)
        determinants = self.posterior.logdet() - self.prior.logdet() - len(y) * parameters[2]

        # A change dA changes log det A by the trace of A⁻¹dA, which needs A⁻¹ only on the pattern of A.
        covariance = self.posterior.selected_inverse()
        difference = covariance - self.prior.selected_inverse()
        changes = [4 * (kappa * tau) ** 2 * (kappa**2 * self.identity + self.laplacian), 2 * q]
        gradient = [difference.multiply(change).sum() + mean @ change @ mean for change in changes]
        gradient.append(omega * np.sum(self.pick @ covariance.diagonal()) - len(y) + misfit)
        return determinants + mean @ q @ mean + misfit, np.array(gradient)

    def fit(self, y: Reals) -> Reals:
        found: Reals = scipy.optimize.minimize(self.deviance, np.zeros(3), (y,), "L-BFGS-B", jac=True,
                                               bounds=3 * [(-5, 5)]).x
        return found


def main() -> None:
    side = 100
    model = Model(side, np.random.default_rng(0).choice(side**2, 3000, replace=False))
    truth = np.log([0.2, 1.5, 10.0])
    field, y = model.simulate(truth, seed=1)
    fitted = model.fit(y)
    mean, variances = model.condition(fitted, y)
    covered = np.mean(np.abs(field - mean) < 1.96 * np.sqrt(variances))
    print("kappa, tau and omega are", np.exp(truth), "and were estimated as", np.exp(fitted).round(2))
    print(f"{covered:.1%} of the field lies within its 95% intervals")
    assert np.abs(fitted - truth).max() < 0.3 and 0.93 < covered < 0.97


if __name__ == "__main__":
    main()
