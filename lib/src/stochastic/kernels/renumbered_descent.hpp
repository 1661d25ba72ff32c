#pragma once

// Stochastic descent on a system whose unknowns are renumbered in breadth-first order. The neighbours of a
// row then share cache lines of x. The method is the same, though a seed draws other coordinates.

#include <functional>
#include <memory>

#include "stochastic/kernels/stochastic_descent.hpp"

namespace sscd::detail {

/// Whether the rows reach so far that the entries of x that they read are seldom in the cache.
bool lacks_locality(const Csr& a);

/// Runs the descent that `make` gives for the renumbered distribution.
std::unique_ptr<StochasticDescent> make_renumbered_descent(
    const Distribution& distribution,
    const std::function<std::unique_ptr<StochasticDescent>(Distribution)>& make);

}  // namespace sscd::detail
