#pragma once

// Numbers laid out by a Fortran format such as (16I5) or (1P,4D20.12).

#include "io/lines.hpp"
#include "io/number.hpp"

namespace sscd::detail {

struct FortranFormat {
  std::size_t per_line = 1;
  std::size_t width = 0;
  std::size_t decimals = 0;
  int scale = 0;  ///< the k of kP: a value without an exponent is written 10^k times too large
};

/// The first `count` formats on a line.
std::vector<FortranFormat> parse_fortran_formats(std::string_view text, std::size_t count, std::size_t line);

/// The `count` fields that begin on the next line. `what` names them in messages.
class FortranFields {
 public:
  FortranFields(Lines& lines, const FortranFormat& format, std::uint64_t count, std::string_view what)
      : lines_(lines), format_(format), count_(count), what_(what) {}

  std::uint64_t next_count();
  double next_real(NumberReader& numbers);
  [[nodiscard]] std::size_t line() const { return lines_.number(); }

 private:
  std::string_view next();
  void cut_line();

  Lines& lines_;
  FortranFormat format_;
  std::uint64_t count_;
  std::string_view what_;
  std::uint64_t cut_ = 0;
  std::vector<std::string_view> fields_;
  std::size_t used_ = 0;
};

}  // namespace sscd::detail
