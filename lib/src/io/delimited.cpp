// Vectors as plain text or CSV: titles, then rows that all have their numbers in the same columns. The number
// of rows is known beforehand, so a damaged first row cannot pass for a title.

#include <fmt/format.h>

#include <algorithm>

#include "io/cells.hpp"
#include "io/formats.hpp"
#include "io/lines.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

struct TextLine {
  std::string text;
  std::size_t number = 0;
};

class Sheet {
 public:
  explicit Sheet(const Request& request) : wanted_rows_(request.rows), of_points_(request.of_points) {}

  /// Returns the number of values on the line.
  std::size_t add(std::string_view line, std::size_t number) {
    if (trimmed(line).find_first_not_of(",;\" \t") == std::string_view::npos) {
      if (first_empty_line_ == 0) first_empty_line_ = number;
      return 0;
    }
    if (rows_ == 0 && lower_case(line.substr(0, 4)) == "sep=" && line.size() > 4) {
      declared_separator_ = line[4];  // Excel's convention
      return 0;
    }
    // Lines such as "2,5" are held back until another shows whether commas mark decimals or separate cells.
    if (!settled() && declared_separator_ == 0 && is_comma_pair(line)) {
      if (pairs_.size() > wanted_rows_) refuse_extra_row(number);
      pairs_.push_back({std::string(line), number});
      const std::string_view decimals = line.substr(line.find(',') + 1);
      if (decimals.size() > 1 && decimals[0] == '0' && is_digit(decimals[1])) add_pairs(' ');
      return 1;
    }
    if (!pairs_.empty()) add_pairs(guess_separator(line) == ',' ? ',' : ' ');
    const std::size_t before = values_.size();
    add_line(line, number,
             declared_separator_ != 0 ? declared_separator_
             : settled()              ? separator_
                                      : guess_separator(line));
    return values_.size() - std::min(before, values_.size());
  }

  Table finish(const Request& request) {
    if (!pairs_.empty()) add_pairs(separator_of_pairs());
    if (rows_ == 0) throw Unsuitable("it holds no rows of numbers" + title_remark());
    numbers_.finish(separator_ == ';', notes_);
    const std::size_t columns = values_.size() / rows_;
    Table table;
    try {
      table = claimed_table(request, rows_, columns, std::nullopt);
    } catch (const Unsuitable& error) {
      throw Unsuitable(error.what() + title_remark());
    }
    table.values = by_columns(std::move(values_), rows_, columns);
    if (rows_ == wanted_rows_ && columns > 1) drop_row_numbers(table);
    if (title_.number > 0)
      notes_.push_back(fmt::format("the text above line {} was skipped as a heading", first_.number));
    split_fields(title_.text, separator_, cells_);
    const bool more_headings = separator_ != ' ' && cells_.size() > columns;
    if (labelled_ || more_headings) notes_.emplace_back("columns without numbers were skipped");
    table.notes = std::move(notes_);
    return table;
  }

 private:
  /// Whether the rows so far are certainly data. A few with words or a gap may yet turn out to be titles,
  /// such as "Load case 2" or the ",0" that pandas writes.
  [[nodiscard]] bool settled() const {
    constexpr std::size_t most_title_rows = 20;  // heuristic: more rows alike, with words, are labelled data
    return rows_ > 0 && (labelled_ ? rows_ > most_title_rows : rows_ > 1 || is_number_.front());
  }

  void add_line(std::string_view line, std::size_t number, char separator) {
    split_fields(line, separator, cells_);
    if (!settled() && !(rows_ > 0 && separator == separator_ && fits_layout())) {
      if (!start_rows(line, number, separator)) return;
    }
    if (rows_ > wanted_rows_ && settled()) refuse_extra_row(number);
    for (std::size_t j = 0; j < std::max(cells_.size(), is_number_.size()); ++j) {
      const std::string_view cell = j < cells_.size() ? cells_[j] : "";
      if (j < is_number_.size() && is_number_[j]) {
        values_.push_back(numbers_.read(cell, number));
      } else if (!cell.empty() && !(labelled_ && is_label(cell))) {
        fail_at(number, fmt::format("{} is in column {}, where line {} has no number; all rows must be alike",
                                    excerpt(cell), j + 1, first_.number));
      }
    }
    if (++rows_ == 2) {
      check_memory(static_cast<double>(values_.size()) / 2 * static_cast<double>(wanted_rows_),
                   2 * sizeof(double), "values");
    }
  }

  [[nodiscard]] bool fits_layout() const {
    for (std::size_t j = 0; j < std::max(cells_.size(), is_number_.size()); ++j) {
      const bool number = j < cells_.size() && !cells_[j].empty() && !is_label(cells_[j]);
      if (number != (j < is_number_.size() && is_number_[j])) return false;
    }
    return true;
  }

  /// Takes the rows so far for titles, and this line for the first row if it can be one.
  bool start_rows(std::string_view line, std::size_t number, char separator) {
    if (rows_ > 0) title_ = first_;
    rows_ = 0;
    values_.clear();
    numbers_ = {};
    is_number_.clear();
    labelled_ = false;
    bool readable = true;
    for (const std::string_view cell : cells_) {
      is_number_.push_back(parse_real(cell).has_value());
      labelled_ |= is_label(cell);
      readable &= is_number_.back() || cell.empty() || is_label(cell);
    }
    const bool is_row = readable && std::find(is_number_.begin(), is_number_.end(), true) != is_number_.end();
    (is_row ? first_ : title_) = TextLine{std::string(line), number};
    separator_ = separator;
    return is_row;
  }

  void add_pairs(char separator) {
    for (const TextLine& line : std::exchange(pairs_, {})) add_line(line.text, line.number, separator);
  }

  /// When every row is like "2,5", only the shape wanted or a heading can tell.
  char separator_of_pairs() {
    if (of_points_ || (pairs_.size() == 1 && wanted_rows_ == 2)) return ',';
    const TextLine& heading = rows_ > 0 ? first_ : title_;
    const bool tells = heading.number > 0 && heading.text.find(", ") == std::string::npos;  // not "Load, kN"
    if (!tells && pairs_.size() == wanted_rows_) {
      fail_at(pairs_.front().number, excerpt(pairs_.front().text) +
                                         " may be one number with a decimal comma, or two columns; write "
                                         "decimal points (2.5, or 2.0,5.0), or put a name above each column");
    }
    split_fields(heading.text, ',', cells_);
    if (cells_.size() != 2) return ' ';
    notes_.push_back(
        fmt::format("commas were read as separating two columns, as on line {}", heading.number));
    return ',';
  }

  /// pandas and R write a first column that numbers the rows. Without a heading to say so, it is data.
  void drop_row_numbers(Table& table) {
    const double start = table.values.front();
    for (std::size_t i = 0; i < rows_; ++i) {
      if ((start != 0 && start != 1) || table.values[i] != start + static_cast<double>(i)) return;
    }
    split_fields(title_.text, separator_, cells_);
    const auto first =
        static_cast<std::size_t>(std::find(is_number_.begin(), is_number_.end(), true) - is_number_.begin());
    const bool unnamed =
        !cells_.empty() && cells_.size() + 1 == is_number_.size() && first_.text.starts_with('"');
    if (unnamed || (cells_.size() == is_number_.size() && is_index_heading(cells_[first]))) {
      table.values.erase(table.values.begin(), table.values.begin() + table.rows);
      --table.columns;
      notes_.emplace_back("the first column numbers the rows, and was skipped");
    } else if (rows_ > 2) {
      notes_.emplace_back(
          "the first column counts up like row numbers but was read as a vector; head it \"index\" to skip "
          "it");
    }
  }

  [[noreturn]] void refuse_extra_row(std::size_t number) const {
    throw Unsuitable(
        fmt::format("line {}: it has more rows than the matrix, which has {}", number, wanted_rows_));
  }

  [[nodiscard]] std::string title_remark() const {
    if (rows_ == wanted_rows_ + 1)
      return fmt::format("; if line {} is a heading or a count, remove it", first_.number);
    if (rows_ < wanted_rows_ && first_empty_line_ > title_.number) {
      return fmt::format("; line {} is empty, so write 0 there if that is meant", first_empty_line_);
    }
    if (title_.number == 0) return "";
    return fmt::format("; line {}, {}, is not a full row of numbers, and was taken for a heading",
                       title_.number, excerpt(title_.text));
  }

  std::size_t wanted_rows_;
  bool of_points_;
  char declared_separator_ = 0;
  char separator_ = ' ';
  TextLine title_;  ///< the last line before the rows
  TextLine first_;  ///< the first row
  std::size_t first_empty_line_ = 0;
  std::vector<bool> is_number_;  ///< for each column
  bool labelled_ = false;        ///< some columns hold words
  std::vector<TextLine> pairs_;
  std::vector<std::string_view> cells_;
  NumberReader numbers_;
  std::size_t rows_ = 0;
  std::vector<double> values_;  ///< row after row
  std::vector<std::string> notes_;
};

}  // namespace

Table read_delimited(Source& source, const Request& request) {
  Lines lines(source);
  lines.allow_line_of(request.rows);
  Sheet sheet(request);
  while (const auto line = lines.next()) {
    if (trimmed(*line).empty() || !is_remark(*line))
      lines.count_values(sheet.add(without_brackets(*line), lines.number()));
  }
  return sheet.finish(request);
}

}  // namespace sscd::detail
