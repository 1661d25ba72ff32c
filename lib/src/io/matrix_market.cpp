// The body of a Matrix Market file. Threads parse blocks of lines; a line in the usual form takes a quick
// path, and any other goes to a lenient one that also words the errors.

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <cmath>
#include <cstring>

#include "io/formats.hpp"
#include "io/market_header.hpp"
#include "io/number.hpp"
#include "io/pipeline.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

// The quick path relies on the LF that ends every line of a block. Its steps return null to give up.

const char* skip_spaces(const char* p) {
  while (*p == ' ' || *p == '\t') ++p;
  return p;
}

/// An index from 1 to `size` and the blank after it.
const char* quick_index(const char* p, std::uint64_t size, Index& index) {
  constexpr int most_digits = 10;  // of a 32-bit index; with many more, `value` could have wrapped round
  const char* const start = p = skip_spaces(p);
  std::uint64_t value = 0;
  for (; is_digit(*p); ++p) value = 10 * value + static_cast<unsigned>(*p - '0');
  index = static_cast<Index>(value - 1);
  return p - start <= most_digits && value - 1 < size && (*p == ' ' || *p == '\t') ? p + 1 : nullptr;
}

/// A value and the end of its line.
const char* quick_value(const char* p, const char* end, NumberReader& numbers, double& value) {
  const char* const start = skip_spaces(p);
  const auto result = fast_float::from_chars(start, end, value);
  if (result.ec != std::errc() || !std::isfinite(value)) return nullptr;
  const std::string_view token(start, static_cast<std::size_t>(result.ptr - start));
  // A zero with other digits may have underflowed, which the lenient path reports.
  if (value == 0 && token.find_first_not_of("0.eE+-") != std::string_view::npos) return nullptr;
  p = result.ptr;
  while (*p == ' ' || *p == '\r' || *p == '\t') ++p;
  if (*p != '\n') return nullptr;
  numbers.saw(token);
  return p + 1;
}

/// One thread's block of lines, and the entries or values in it.
class MarketBlock {
 public:
  bool take(Lines& lines) {
    block_ = lines.next_block(storage_);
    return !block_.text.empty();
  }

  void parse(const MarketHeader& header) {
    numbers = {};
    entries.clear();
    values.clear();
    const char* p = block_.text.data();
    const char* const end = p + block_.text.size();
    for (std::size_t line = block_.first_line; p != end; ++line) {
      const char* next = header.coordinate ? quick_entry(p, end, header) : quick_array_value(p, end);
      if (next == nullptr) {
        next = static_cast<const char*>(std::memchr(p, '\n', static_cast<std::size_t>(end - p))) + 1;
        parse_leniently({p, next}, line, header);
      }
      p = next;
    }
  }

  /// The line that holds the entry or value with this place in the block.
  std::size_t line_of(std::size_t place, const MarketHeader& header) {
    std::size_t line = block_.first_line;
    for (std::string_view rest = block_.text;; ++line, rest.remove_prefix(rest.find('\n') + 1)) {
      header.split(rest.substr(0, rest.find('\n')), fields_);
      const std::size_t here = header.coordinate && !fields_.empty() ? 1 : fields_.size();
      if (place < here) return line;
      place -= here;
    }
  }

  Buffer<Entry> entries;
  Buffer<double> values;
  NumberReader numbers;

 private:
  const char* quick_entry(const char* p, const char* end, const MarketHeader& header) {
    Entry entry{};
    p = header.vector ? nullptr : quick_index(p, header.rows, entry.row);
    if (p != nullptr) p = quick_index(p, header.columns, entry.column);
    if (p != nullptr) p = quick_value(p, end, numbers, entry.value);
    if (p != nullptr) entries.push_back(entry);
    return p;
  }

  const char* quick_array_value(const char* p, const char* end) {
    double value = 0;
    p = quick_value(p, end, numbers, value);
    if (p != nullptr) values.push_back(value);
    return p;
  }

  void parse_leniently(std::string_view text, std::size_t line, const MarketHeader& header) {
    header.split(text, fields_);
    if (fields_.empty()) return;
    if (!header.coordinate) {
      if (fields_.size() > 1 && header.rows > 1 && header.columns > 1) {
        fail_at(line,
                "the order of several values on a line is in doubt; write one a line, column after column");
      }
      for (const std::string_view field : fields_) values.push_back(numbers.read(field, line));
      return;
    }
    if (fields_.size() != (header.vector ? 2 : 3)) {
      fail_at(line,
              fmt::format("{} should be {}; the file may be cut short, or its banner wrong about its entries",
                          excerpt(text), header.vector ? "ROW VALUE" : "ROW COLUMN VALUE"));
    }
    entries.push_back({lenient_index(fields_[0], "row", header.rows, line),
                       header.vector ? 0 : lenient_index(fields_[1], "column", header.columns, line),
                       numbers.read(fields_.back(), line)});
  }

  static Index lenient_index(std::string_view field, std::string_view kind, std::uint64_t size,
                             std::size_t line) {
    const auto index = parse_count(field);
    if (index == 0) {
      fail_at(line, fmt::format("the {} is 0, but Matrix Market counts from 1; add 1 to every row and column",
                                kind));
    }
    if (!index || *index > size) {
      fail_at(line,
              fmt::format("the {} {} is not a whole number from 1 to {}, the size that the header gives",
                          kind, excerpt(field), size));
    }
    return static_cast<Index>(*index - 1);
  }

  Buffer<char> storage_;
  Lines::Block block_;
  std::vector<std::string_view> fields_;
};

/// A whole symmetric matrix from its lower triangle, column after column.
std::vector<double> unpacked_triangle(const std::vector<double>& lower, std::size_t n) {
  std::vector<double> whole(n * n);
  const double* value = lower.data();
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = j; i < n; ++i) whole[i * n + j] = whole[j * n + i] = *value++;
  }
  return whole;
}

}  // namespace

Table read_matrix_market(Source& source, const Request& request) {
  Lines lines(source);
  const MarketHeader header = read_market_header(lines, request);
  Table table = naming_errors(fmt::format("line {}", header.size_line), [&] {
    return claimed_table(request, header.rows, header.columns,
                         header.coordinate ? std::optional(header.count) : std::nullopt);
  });
  lines.allow_line_of(request.rows);

  NumberReader numbers;
  std::uint64_t count = 0;
  const auto deliver = [&](MarketBlock& block) {
    const std::size_t more = block.entries.size() + block.values.size();
    if (more > header.count - count) {
      fail_at(block.line_of(header.count - count, header),
              fmt::format("there are more entries than the {} that line {} announces; correct the size there",
                          header.count, header.size_line));
    }
    count += more;
    lines.count_values(more);
    numbers.merge(block.numbers);
    if (header.coordinate) {
      std::copy(block.entries.begin(), block.entries.end(), table.entries.add_run(more).begin());
    } else {
      reserve_more(table.values, more, header.count);
      table.values.insert(table.values.end(), block.values.begin(), block.values.end());
    }
  };
  run_pipeline<MarketBlock>(
      lines.has_more_blocks(), [&](MarketBlock& block) { return block.take(lines); },
      [&](MarketBlock& block) { block.parse(header); }, deliver);

  if (count < header.count) {
    fail_at(lines.number(),
            fmt::format("the file ends after {} of the {} entries that line {} announces; it is cut "
                        "short, or the size there is wrong",
                        count, header.count, header.size_line));
  }
  numbers.finish(false, table.notes);
  if (header.integer && numbers.saw_fractions()) {
    table.notes.emplace_back("it is labelled integer, but its values have decimals and were read with them");
  }
  table.symmetric = header.symmetric && header.coordinate;
  if (header.symmetric && !header.coordinate) table.values = unpacked_triangle(table.values, header.rows);
  return table;
}

}  // namespace sscd::detail
