#pragma once

// Each function gives bytes to one parser. It may refuse them with an Error; if it accepts them, the result
// must keep every promise of Matrix, Dense and Directions.

#include <string_view>

namespace sscd::fuzz {

void matrix_market(std::string_view bytes);
void boeing(std::string_view bytes);
void delimited(std::string_view bytes);
/// One .npy, or the parts of an .npz as NAME=BYTES, separated by "||": a zip's checksums would reject every
/// mutation.
void numpy(std::string_view bytes);
void petsc(std::string_view bytes);
/// The checks that a MAT-file passes before libmatio sees it.
void level5(std::string_view bytes);
/// Recognition, decoding, compression and archives.
void container(std::string_view bytes);

}  // namespace sscd::fuzz
