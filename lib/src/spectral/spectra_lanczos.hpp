#pragma once

// The implicitly restarted Lanczos method (Sorensen 1992), by the Spectra library. It takes one vector at a
// time, and so finds one copy of a repeated eigenvalue, unless rounding errors bring in more.

#include "spectral/lanczos_run.hpp"

namespace sscd::detail {

/// Returns only the pairs that have converged, which may be none if it breaks down or reaches its limit. If
/// any vectors are locked, the wanted θ must be positive.
LanczosPairs spectra_lanczos(const LanczosTask& task);

}  // namespace sscd::detail
