#pragma once

namespace sscd::app {

/// The pthreads build of OpenBLAS starts a thread for each core as it is loaded, and they spin. This ends
/// them. They start again if a large factorisation wants them.
void stop_blas_threads();

}  // namespace sscd::app
