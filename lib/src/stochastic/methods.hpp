#pragma once

// The nine methods of Kovalev, Gorbunov, Gasanov and Richtárik (2018), "the paper" in this folder. All but
// issd are stochastic descent: an exact line search along a direction s drawn from a distribution D,
//
//     x ← x − ω·s·sᵀ(Ax − b)/sᵀAs,
//
// with step size ω, or the mean of a mini-batch of τ such steps. The rate is set by the extreme eigenvalues
// of W = A^½·E[H]·A^½, where H = ssᵀ/sᵀAs. "The error" in a rate is E‖x − x*‖²_A, the energy of a direction
// is sᵀAs, and a pass over the matrix is n draws or one product with A. A tenth method, asscd, adds momentum.
//
//     methods/              one file for each method: it chooses D and returns a RandomPlan
//     set_up                what they share: checks, eigenpairs, the choice of τ and ω
//     spectral_plan         what sscd, msscd and asscd share
//     spectral_choice       their distribution D(α, β_1..β_k)
//     eigenvector_choice    its eigenvectors as directions, and the final k
//     eigenvector_search    finds as many as pay, in the cheapest way
//     solve_cost            the cost model behind the choices of k and τ
//     rate_estimate         W's extreme eigenvalues, where no formula gives them
//     run                   runs a plan, checks the residual and decides when to stop
//     directions/           stores and builds directions other than the coordinates
//     sampling/             draws from a discrete D
//     kernels/              the iteration itself; start at stochastic_descent.hpp
//     theory/               the paper's formulas, behind <sscd/theory.hpp>

#include "stochastic/set_up.hpp"

namespace sscd::detail {

using PlanMethod = RandomPlan(const RandomSetUp& set_up);

// Each is defined in methods/. plan_sscd also serves msscd, and plan_sd also serves msd.
PlanMethod plan_rcd, plan_sscd, plan_asscd, plan_ssd, plan_issd, plan_scond, plan_iscond, plan_sd;

}  // namespace sscd::detail
