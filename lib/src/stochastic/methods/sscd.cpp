// sscd: stochastic spectral coordinate descent (the paper's Algorithm 4), and msscd, its mini-batch form
// (Algorithm 6). They draw coordinate i with probability α·A_ii/C_k, and u_i, one of the k smallest
// eigenvectors, with probability β_i/C_k, where C_k = α·Tr A + Σβ_i:
//
//     x ← x − (ω/τ)·Σ_{j=1..τ} s_j·s_jᵀ(Ax − b)/s_jᵀAs_j,  with τ = 1 for sscd.
//
// The best choice is α = 1, β_i = λ_{k+1} − λ_i and ω = 1/ξ(τ). An iteration then multiplies the error by at
// most 1 − λ_{k+1}/F_k, where F_k = C_k/τ + (1 − 1/τ)·λ_n (Theorems 8 and 10).

#include "stochastic/methods.hpp"
#include "stochastic/spectral_plan.hpp"

namespace sscd::detail {

RandomPlan plan_sscd(const RandomSetUp& set_up) {
  return plan_spectral(set_up, [](const RandomSetUp& current, const SpectralChoice& choice) {
    return current.plan(spectral_distribution(current, choice), choice.description, choice.estimate);
  });
}

}  // namespace sscd::detail
