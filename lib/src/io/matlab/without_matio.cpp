#include "io/matlab/mat_file.hpp"

namespace sscd::detail {
namespace {

[[noreturn]] void refuse_without_matio() {
  throw Error(
      "MATLAB files need libmatio, and sscd was built without it; install it (Debian: libmatio-dev) and "
      "build "
      "again");
}

}  // namespace

void check_mat_output() { refuse_without_matio(); }

void with_mat_arrays(Source& /*source*/, const UseArrays& /*use*/) { refuse_without_matio(); }

std::unique_ptr<Source> make_mat_file(std::size_t /*rows*/, std::size_t /*columns*/,
                                      std::span<const double> /*values*/) {
  refuse_without_matio();
}

}  // namespace sscd::detail
