#pragma once

// The banner and the size line of a Matrix Market file.

#include "io/lines.hpp"
#include "io/table.hpp"

namespace sscd::detail {

struct MarketHeader {
  /// Cuts a line into fields, at blanks or as a spreadsheet has separated them. A remark has none.
  void split(std::string_view line, std::vector<std::string_view>& fields) const;

  bool coordinate = false;
  bool vector = false;  ///< entries have one index
  bool integer = false;
  bool symmetric = false;
  bool commas = false;  ///< between the fields of the size line
  std::uint64_t rows = 0;
  std::uint64_t columns = 0;
  std::uint64_t count = 0;  ///< of the entries or values that follow
  std::size_t size_line = 0;
};

MarketHeader read_market_header(Lines& lines, const Request& request);

}  // namespace sscd::detail
