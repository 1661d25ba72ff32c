#include "solver/preconditioner.hpp"

namespace sscd::detail {

std::function<void(std::span<double> x)> make_preconditioner(const std::shared_ptr<const System>& system) {
  return [system](std::span<double> x) {
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] *= system->scale[i % system->size()] * system->scale[i % system->size()];
  };
}

}  // namespace sscd::detail
