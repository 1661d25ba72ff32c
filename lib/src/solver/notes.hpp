#pragma once

#include <sscd/report.hpp>

#include <span>

#include "solver/method_state.hpp"

namespace sscd::detail {

/// Adds what the caller should know of A and x to the notes, and says whether A was found singular.
void add_notes(const MethodState& state, std::span<const Column> columns, Report& report);

}  // namespace sscd::detail
