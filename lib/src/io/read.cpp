#include <sscd/io.hpp>

#include "io/formats.hpp"

namespace sscd {
namespace {

/// take(table) of the file's table, with the file's name on every error and note.
template <class Take>
auto read_file(const std::filesystem::path& path, const detail::Request& request,
               std::vector<std::string>* notes, const Take& take) {
  const std::string name = path == "-" ? "standard input" : path.string();
  return detail::naming_errors(name, [&] {
    detail::Table table = detail::read_table(*detail::file_source(path), request);
    auto result = take(table);
    if (notes != nullptr) {
      for (const std::string& note : table.notes) notes->emplace_back(name).append(": ").append(note);
    }
    return result;
  });
}

detail::Request vectors_of(std::size_t rows) {
  if (rows == 0) throw Error("the vectors to be read must have at least one row");
  return {.rows = rows};
}

}  // namespace

Matrix read_matrix(const std::filesystem::path& path) {
  return read_file(path, {}, nullptr, detail::take_matrix);
}

LinearSystem read_system(const std::filesystem::path& path, std::vector<std::string>* notes) {
  return read_file(path, {.right_hand_sides = true}, notes, [](detail::Table& table) {
    return LinearSystem{detail::take_matrix(table), std::move(table.right_hand_sides)};
  });
}

Dense read_dense(const std::filesystem::path& path, std::size_t rows, std::vector<std::string>* notes) {
  return read_file(path, vectors_of(rows), notes,
                   [&](detail::Table& table) { return detail::take_dense(table, rows); });
}

Dense read_coordinates(const std::filesystem::path& path, std::size_t n, std::vector<std::string>* notes) {
  detail::Request request = vectors_of(n);
  request.of_points = true;
  return read_file(path, request, notes,
                   [](detail::Table& table) { return detail::take_dense(table, table.rows); });
}

Directions read_directions(const std::filesystem::path& path, std::size_t rows,
                           std::vector<std::string>* notes) {
  return read_file(path, vectors_of(rows), notes,
                   [&](detail::Table& table) { return detail::take_directions(table, rows); });
}

}  // namespace sscd
