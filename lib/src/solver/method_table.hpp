#pragma once

#include <sscd/options.hpp>

#include <memory>
#include <string_view>

#include "solver/engine.hpp"

namespace sscd::detail {

/// Sets a method up. The options outlive the engine; they have passed check_options.
using MakeEngine = std::unique_ptr<Engine>(const std::shared_ptr<const System>& system,
                                           const Options& options, Monitor& monitor);

// make_automatic is defined in auto/driver.cpp, and the others in methods/named.cpp.
MakeEngine make_automatic, make_sweep, make_multilevel, make_direct;

/// The options that only some methods take.
enum Takes : unsigned {
  takes_k = 1U << 0U,  ///< and an eigensolver
  takes_tau = 1U << 1U,
  takes_omega = 1U << 2U,
  takes_directions = 1U << 3U,
  takes_probabilities = 1U << 4U,
  takes_weights = 1U << 5U,
  takes_family = 1U << 6U,
  takes_sampler = 1U << 7U,
  takes_nodes = 1U << 8U,
  is_random = 1U << 9U  ///< takes `scale` and `check_every`
};

struct MethodRow {
  Method method;
  std::string_view name;
  unsigned takes;
  MakeEngine* make;
};

const MethodRow& method_row(Method method);

}  // namespace sscd::detail
