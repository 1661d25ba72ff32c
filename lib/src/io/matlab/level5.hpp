#pragma once

// The framing of MAT-files of versions 5 to 7, which MathWorks calls Level 5. libmatio believes the sizes in
// a file and verifies no checksum, so it is given a copy in which those have been checked.

#include "io/matlab/temporary_file.hpp"
#include "io/source.hpp"

namespace sscd::detail {

constexpr std::size_t mat_header_size = 128;

/// Copies the header, and the variables that may hold numbers, without their compression. Returns how many
/// those are. Throws Error if the file is cut short, damaged or too large.
std::size_t copy_level5(Source& source, TemporaryFile& copy);

}  // namespace sscd::detail
