#pragma once

// The set-up that sscd, msscd and asscd share: where their spectral directions come from, and when they are
// kept for new values of the matrix.

#include "stochastic/spectral_choice.hpp"

namespace sscd::detail {

/// Makes a method's plan for these directions and weights.
using PlanForChoice = RandomPlan(const RandomSetUp& set_up, const SpectralChoice& choice);

/// Takes the directions from the options, or else finds eigenvectors, and hands them to `plan_for`.
RandomPlan plan_spectral(const RandomSetUp& set_up, PlanForChoice* plan_for);

}  // namespace sscd::detail
