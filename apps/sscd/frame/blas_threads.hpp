#pragma once

namespace sscd::app {

/// The pthreads build of OpenBLAS starts a thread for each core as it is loaded, and they spin. This ends
/// them.
void stop_blas_threads();

}  // namespace sscd::app
