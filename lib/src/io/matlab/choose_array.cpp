// Which array of a MAT-file is meant. The SuiteSparse collection has Problem.A and Problem.b. In any other
// file it is the only one of the right shape.

#include <fmt/format.h>

#include <algorithm>

#include "io/formats.hpp"
#include "io/matlab/level5.hpp"
#include "io/matlab/mat_file.hpp"

namespace sscd::detail {
namespace {

using Arrays = std::vector<const MatArray*>;

/// The struct that holds an array, with its dot, or nothing.
std::string_view holder(const MatArray& array) {
  return std::string_view(array.name).substr(0, array.name.rfind('.') + 1);
}

std::string_view own_name(const MatArray& array) {
  return std::string_view(array.name).substr(holder(array).size());
}

bool is_named_as_rhs(const MatArray& array) { return own_name(array) == "b" || own_name(array) == "rhs"; }

std::string listed(const Arrays& arrays) {
  constexpr std::size_t most_listed = 6;  // heuristic: keeps a message readable
  std::string text;
  for (std::size_t i = 0; i < std::min(arrays.size(), most_listed); ++i)
    text += fmt::format("{}{} ({} x {})", i > 0 ? ", " : "", arrays[i]->name, arrays[i]->rows,
                        arrays[i]->columns);
  return arrays.size() > most_listed ? text + ", ..." : text;
}

/// Keeps the arrays for which preferred() holds, if there are any.
template <class Preferred>
void narrow(Arrays& arrays, const Preferred& preferred) {
  const auto other = [&](const MatArray* array) { return !preferred(*array); };
  if (!std::all_of(arrays.begin(), arrays.end(), other)) std::erase_if(arrays, other);
}

Arrays fitting(Arrays arrays, const Request& request) {
  std::erase_if(arrays, [&](const MatArray* array) {
    const bool is_point_table = array->rows > 1 && (array->columns == 2 || array->columns == 3);
    return array->rows == 0 || array->columns == 0 || !request.fits(array->rows, array->columns) ||
           (request.of_points && !is_point_table);
  });
  return arrays;
}

Table read_named(const MatArray& array, const Request& request) {
  return naming_errors(array.name, [&] { return array.read(request); });
}

const MatArray& choose_array(const Arrays& all, const Request& request) {
  Arrays choice = all;
  // A single number is more likely a size or a tolerance, unless it is named as a matrix.
  if (request.matrix())
    std::erase_if(choice,
                  [](const MatArray* a) { return a->rows == 1 && a->columns == 1 && own_name(*a) != "A"; });
  if (request.matrix()) narrow(choice, [](const MatArray& a) { return a.name == "Problem.A"; });
  // If there is no choice, reading the array will say what is wrong with it.
  if (choice.size() == 1 && (all.size() == 1 || choice[0]->name == "Problem.A")) return *choice[0];
  choice = fitting(choice, request);
  if (request.matrix()) {
    narrow(choice, [](const MatArray& a) { return !is_named_as_rhs(a); });
  } else if (!request.of_points) {
    narrow(choice, is_named_as_rhs);
    if (request.rows > 1) narrow(choice, [](const MatArray& a) { return a.rows != a.columns; });
  }
  const std::string wanted = request.matrix()    ? "square matrix"
                             : request.of_points ? "table of coordinates"
                                                 : fmt::format("array of {} rows", request.rows);
  if (choice.empty())
    throw Unsuitable(fmt::format("it holds no {}{}", wanted, all.empty() ? "" : ", only " + listed(all)));
  if (choice.size() > 1) {
    throw Error(fmt::format("it holds more than one {}: {}; save the one to be read in a file of its own",
                            wanted, listed(choice)));
  }
  return *choice[0];
}

void add_rhs(Table& table, const MatArray& matrix, Arrays others) {
  const Request request{.rows = static_cast<std::size_t>(table.rows)};
  std::erase_if(others, [&](const MatArray* a) {
    return a == &matrix || holder(*a) != holder(matrix) || a->rows == 0 || a->columns == 0;
  });
  Arrays named = others;
  std::erase_if(named, [](const MatArray* a) { return !is_named_as_rhs(*a); });
  if (named.size() > 1) throw Error("it holds two right-hand sides: " + listed(named) + "; save only one");
  if (!named.empty()) {
    Table b = read_named(*named[0], request);
    table.right_hand_sides = take_dense(b, request.rows);
    for (const std::string& note : b.notes) table.notes.push_back(named[0]->name + ": " + note);
    return;
  }
  others = fitting(others, request);
  std::erase_if(others, [](const MatArray* a) { return a->rows == a->columns; });
  if (!others.empty())
    table.notes.push_back("only an array named b or rhs is taken for its right-hand side, not " +
                          listed(others));
}

}  // namespace

// The header is text, but for a version number and a mark of the byte order at its end.
bool is_matlab(std::string_view head) {
  using std::string_view_literals::operator""sv;
  const std::string_view end = head.size() < mat_header_size ? "" : head.substr(mat_header_size - 4, 4);
  return end == "\0\1IM"sv || end == "\1\0MI"sv || end == "\0\2IM"sv || end == "\2\0MI"sv ||
         head.starts_with("MATLAB 5.0 MAT") || head.starts_with("MATLAB 7.3 MAT");
}

Table read_matlab(Source& source, const Request& request) {
  Table table;
  with_mat_arrays(source, [&](const std::vector<MatArray>& arrays) {
    Arrays all;
    all.reserve(arrays.size());
    for (const MatArray& array : arrays) all.push_back(&array);
    const MatArray& chosen = choose_array(all, request);
    table = read_named(chosen, request);
    if (request.right_hand_sides) add_rhs(table, chosen, all);
    if (!request.matrix() && fitting(all, request).size() > 1)
      table.notes.push_back("of its arrays, " + chosen.name + " was read");
  });
  return table;
}

}  // namespace sscd::detail
