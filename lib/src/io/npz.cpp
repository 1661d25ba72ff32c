// SciPy's sparse formats csr, csc, bsr, coo and dia, from their arrays.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/npy.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

[[noreturn]] void refuse_parts(std::string_view cause) {
  throw Error(fmt::format("{}; write the matrix again with scipy.sparse.save_npz", cause));
}

void add_within(Table& table, Offset row, Offset column, double value) {
  if (row < 0 || row >= table.rows || column < 0 || column >= table.columns) {
    refuse_parts(fmt::format("the entry ({}, {}) is outside the {} x {} matrix", row, column, table.rows,
                             table.columns));
  }
  table.entries.add({static_cast<Index>(row), static_cast<Index>(column), value});
}

}  // namespace

bool NpzParts::take(std::string_view name, Source& content, const Request& request) {
  constexpr std::array<std::string_view, 9> parts{"format", "shape",  "indptr",  "indices", "row",
                                                  "col",    "coords", "offsets", "data"};
  if (!name.ends_with(".npy")) return false;
  name.remove_suffix(4);
  if (std::find(parts.begin(), parts.end(), name) == parts.end()) return false;

  const NpyHeader header = read_npy_header(content);
  check_claim(name, header, request);
  if (name == "format") {
    constexpr std::size_t longest_name = 64;  // bytes; the known names have three characters
    format_ = content.peek(longest_name);
    std::erase(format_, '\0');  // the name may be in ASCII or in UTF-32
    content.finish();
  } else if (name == "shape" || name == "indptr") {
    (name == "shape" ? shape_ : pointers_) = read_npy_elements<Buffer<Offset>>(content, header);
  } else if (name == "data") {
    data_header_ = header;
    data_ = read_npy_elements<Buffer<double>>(content, header);
  } else if (name == "coords") {
    const auto both = read_npy_elements<Buffer<Index>>(content, header);
    if (header.fortran_order && both.size() > 2) refuse_parts("the coordinates are in Fortran order");
    indices_["row"].assign(both.begin(), both.begin() + std::ssize(both) / 2);
    indices_["col"].assign(both.begin() + std::ssize(both) / 2, both.end());
  } else {
    indices_[std::string(name)] = read_npy_elements<Buffer<Index>>(content, header);
  }
  return true;
}

// Before a part is unpacked, its size is checked against the parts that have come so far.
void NpzParts::check_claim(std::string_view name, const NpyHeader& header, const Request& request) const {
  if (name == "shape" && header.count != 2) refuse_parts("it should give rows and columns");
  if (name == "format" || name == "shape" || header.shape.empty()) return;
  const std::uint64_t length = name == "coords" ? header.count / 2 : header.shape[0];
  if (name == "indptr") {
    if (!shape_.empty() && static_cast<Offset>(length) - 1 > std::max(shape_[0], shape_[1])) {
      refuse_parts(fmt::format("it claims {} elements, too many for the shape", length));
    }
    return;
  }
  for (const auto& [other, elements] : indices_) {
    if (elements.size() != length) {
      refuse_parts(fmt::format("it claims {} elements, but {}.npy has {}", length, other, elements.size()));
    }
  }
  if (name == "data" && !shape_.empty()) claimed(request, header.count);
}

Table NpzParts::claimed(const Request& request, std::uint64_t entries) const {
  if (shape_.empty() || shape_[0] < 0 || shape_[1] < 0)
    refuse_parts("shape.npy does not give rows and columns");
  return claimed_table(request, shape_[0], shape_[1], entries);
}

const Buffer<Index>& NpzParts::indices(const std::string& name, std::uint64_t count) const {
  const auto found = indices_.find(name);
  if (found == indices_.end() || found->second.size() != count) {
    refuse_parts(fmt::format("{}.npy is missing, or does not have the {} elements that data.npy calls for",
                             name, count));
  }
  return found->second;
}

void NpzParts::add_coordinates(Table& table) {
  const auto& rows = indices("row", data_.size());
  const auto& columns = indices("col", data_.size());
  for (std::size_t e = 0; e < data_.size(); ++e) add_within(table, rows[e], columns[e], data_[e]);
}

// csr and csc are bsr with blocks of 1 x 1.
void NpzParts::add_blocks(Table& table, bool by_columns) {
  const auto& shape = data_header_->shape;
  if (shape.size() != (format_ == "bsr" ? 3 : 1)) refuse_parts("data.npy has the wrong number of dimensions");
  const auto blocks = static_cast<Offset>(shape[0]);
  const auto height = static_cast<Offset>(shape.size() == 3 ? shape[1] : 1);
  const auto width = static_cast<Offset>(shape.size() == 3 ? shape[2] : 1);
  const Offset lines = by_columns ? table.columns : table.rows;
  if (height == 0 || width == 0 || lines % height != 0 || std::ssize(pointers_) != lines / height + 1 ||
      pointers_.front() != 0 || pointers_.back() > blocks ||
      !std::is_sorted(pointers_.begin(), pointers_.end())) {
    refuse_parts("indptr.npy does not fit the shape and the data");
  }
  const auto& others = indices("indices", shape[0]);
  for (Offset line = 0; line < lines; ++line) {
    const Offset i = line % height;
    for (Offset block = pointers_[line / height]; block < pointers_[line / height + 1]; ++block) {
      for (Offset j = 0; j < width; ++j) {
        const Offset other = others[block] * width + j;
        const double value = data_[data_header_->fortran_order ? (j * height + i) * blocks + block
                                                               : (block * height + i) * width + j];
        add_within(table, by_columns ? other : line, by_columns ? line : other, value);
      }
    }
  }
}

// data[d, j] is A(j - offsets[d], j). Diagonals are padded, so their zeros are no entries.
void NpzParts::add_diagonals(Table& table) {
  const auto& shape = data_header_->shape;
  if (shape.size() != 2) refuse_parts("data.npy has the wrong number of dimensions");
  const auto& offsets = indices("offsets", shape[0]);
  const auto length = static_cast<Offset>(shape[1]);
  for (Offset d = 0; d < std::ssize(offsets); ++d) {
    for (Offset j = 0; j < std::min<Offset>(length, table.columns); ++j) {
      const Offset i = j - offsets[d];
      const double value = data_[data_header_->fortran_order ? j * std::ssize(offsets) + d : d * length + j];
      if (i >= 0 && i < table.rows && value != 0) add_within(table, i, j, value);
    }
  }
}

Table NpzParts::take_table(const Request& request) {
  if (format_.empty() && indices_.empty()) {
    Table table = claimed_array(request, *data_header_);
    table.values.assign(data_.begin(), data_.end());
    if (!data_header_->fortran_order)
      table.values = by_columns(std::move(table.values), table.rows, table.columns);
    return table;
  }
  Table table = claimed(request, data_.size());
  table.base = 0;
  table.single_precision = data_header_->is_single_precision();
  if (format_.empty()) {  // the arrays were saved one by one, with numpy.savez
    format_ = pointers_.empty() ? "coo" : "csr";
    table.notes.push_back("it names no format, and was read as " + format_);
  }
  if (format_ == "coo") {
    add_coordinates(table);
  } else if (format_ == "csr" || format_ == "csc" || format_ == "bsr") {
    add_blocks(table, format_ == "csc");
  } else if (format_ == "dia") {
    add_diagonals(table);
  } else {
    refuse_parts(fmt::format("the sparse format {} is not known", excerpt(format_)));
  }
  *this = {};
  return table;
}

}  // namespace sscd::detail
