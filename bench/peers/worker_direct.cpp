// Times one peer's sparse factorisation on one matrix. `worker` hands its command line over to this program.

#include <fmt/format.h>

#include "direct_solver.hpp"

int main(int argc, char** argv) {
  try {
    const sscd::bench::Job job({argv + 1, argv + argc});
    sscd::bench::perform_with_factor(job, *sscd::bench::make_direct_solver(job));
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", argv[0], error.what());
    return 1;
  }
}
