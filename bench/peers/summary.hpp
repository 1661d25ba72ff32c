#pragma once

#include <string>
#include <vector>

#include "race.hpp"

namespace sscd::bench {

/// The runs on each matrix.
using Results = std::vector<std::vector<Run>>;

/// One line on one matrix: sscd against the fastest peer.
std::string progress_line(const std::vector<Run>& runs);

/// The table, its key, the geometric means and the worst ratio.
std::string markdown_report(const Results& results, const Rules& rules);

/// A gnuplot script that prints the performance profile as SVG.
std::string profile_script(const Results& results, const Rules& rules);

}  // namespace sscd::bench
