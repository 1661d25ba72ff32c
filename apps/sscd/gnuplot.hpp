#pragma once

#include <string>
#include <string_view>

namespace sscd::app {

/// A string literal that gnuplot reads as exactly this text. Control characters and bytes that are not UTF-8
/// become question marks, since no picture can hold them.
std::string gnuplot_literal(std::string_view text);

/// Runs gnuplot on the script, without a shell or the user's settings, and returns its standard output.
/// Throws Error if gnuplot is missing or fails.
std::string run_gnuplot(const std::string& script);

}  // namespace sscd::app
