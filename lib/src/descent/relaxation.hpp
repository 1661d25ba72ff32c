#pragma once

#include "core/triangles.hpp"
#include "descent/system.hpp"

namespace sscd::detail {

/// The step ω in [1, 2) at which symmetric sweeps do best, from a sample of rows. Above 1, each coordinate
/// steps past its own minimum, which carries smooth errors along a regular mesh much faster.
double choose_step(const System& system, const Triangles<double>& a);

}  // namespace sscd::detail
