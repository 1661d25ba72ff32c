#include "solver/method_table.hpp"

namespace sscd::detail {

std::unique_ptr<Engine> make_multilevel(const std::shared_ptr<const System>& system, const Options& options,
                                        Monitor& monitor) {
  return make_direct(system, options, monitor);
}

}  // namespace sscd::detail
