#include "io/matlab/hdf5_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>

#include "io/matlab/matio_session.hpp"
#include "io/matlab/temporary_file.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

using Hid = std::int64_t;
constexpr Hid h5_default = 0;

/// Calls a function of HDF5, all of which return a negative number on failure.
template <class Result, class... Arguments>
Result h5(const char* name, Arguments... arguments) {
  const Result result = MatioSession::symbol<Result(Arguments...)>(name)(arguments...);
  if (result < 0) MatioSession::refuse_damaged();
  return result;
}

/// An open file, group, dataset, attribute, type or dataspace.
class H5Object {
 public:
  template <class... Arguments>
  explicit H5Object(const char* open, Arguments... arguments) : id(h5<Hid>(open, arguments...)) {}
  H5Object(const H5Object&) = delete;
  H5Object& operator=(const H5Object&) = delete;
  ~H5Object() { release_(id); }

  [[nodiscard]] bool has_attribute(const char* name) const { return h5<int>("H5Aexists", id, name) > 0; }

  const Hid id;

 private:
  int (*release_)(Hid) = MatioSession::symbol<int(Hid)>("H5Idec_ref");
};

Hid native_type(const char* name) { return *MatioSession::symbol<Hid>(name); }

std::uint64_t element_count(const char* get_space, const H5Object& object) {
  return h5<Hid>("H5Sget_simple_extent_npoints", H5Object(get_space, object.id).id);
}

/// Such as "double" or "struct". Plain HDF5 data, which has none, counts as double.
std::string matlab_class(const H5Object& object) {
  constexpr std::int64_t longest_name = 64;  // heuristic: the classes of interest have at most 7 letters
  if (!object.has_attribute("MATLAB_class")) return "double";
  const H5Object attribute("H5Aopen", object.id, "MATLAB_class", h5_default);
  const H5Object type("H5Aget_type", attribute.id);
  if (h5<int>("H5Tis_variable_str", type.id) > 0) return "double";
  if (element_count("H5Aget_space", attribute) != 1 ||
      h5<std::int64_t>("H5Tget_size", type.id) > longest_name)
    return {};
  std::string name(longest_name + 1, '\0');
  h5<int>("H5Aread", attribute.id, type.id, name.data());
  return name.substr(0, name.find('\0'));
}

enum TypeClass { integer_type = 0, float_type = 1, compound_type = 6 };  // a complex number is a compound

int type_class(const H5Object& set) { return h5<int>("H5Tget_class", H5Object("H5Dget_type", set.id).id); }

/// A dataset's numbers. HDF5 converts them, and turns an index that is too large into the largest.
template <class Vector>
Vector dataset_numbers(const H5Object& set, const char* type) {
  if (type_class(set) == compound_type) refuse_complex();
  const std::uint64_t count = element_count("H5Dget_space", set);
  check_memory(static_cast<double>(count), 2 * sizeof(double), "values");
  Vector numbers(count);
  if (count > 0)
    h5<int>("H5Dread", set.id, native_type(type), h5_default, h5_default, h5_default, numbers.data());
  return numbers;
}

std::vector<double> dataset_values(const H5Object& set) {
  auto values = dataset_numbers<std::vector<double>>(set, "H5T_NATIVE_DOUBLE_g");
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) throw Error("element " + std::to_string(i) + " is not a finite number");
  }
  return values;
}

Table read_hdf5_sparse(const H5Object& group, const Request& request, std::uint64_t rows,
                       std::uint64_t columns) {
  // A matrix without entries has only its column starts.
  if (h5<int>("H5Lexists", group.id, "data", h5_default) == 0)
    return claimed_table(request, rows, columns, 0);
  const H5Object jc("H5Dopen2", group.id, "jc", h5_default);
  const H5Object ir("H5Dopen2", group.id, "ir", h5_default);
  const H5Object data("H5Dopen2", group.id, "data", h5_default);
  Table table = claimed_table(request, rows, columns, element_count("H5Dget_space", data));
  add_compressed(table, Compressed::columns, dataset_numbers<Buffer<Offset>>(jc, "H5T_NATIVE_INT64_g"),
                 dataset_numbers<Buffer<Index>>(ir, "H5T_NATIVE_INT32_g"), dataset_values(data));
  return table;
}

/// HDF5 locks each file that it opens, and reports a lock that it cannot get like any other failure.
H5Object open_hdf5_file(const std::string& path) try {
  return H5Object("H5Fopen", path.c_str(), /*read only*/ 0U, h5_default);
} catch (const Error&) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw;
  const int obstacle = flock(file, LOCK_SH | LOCK_NB) == 0 ? 0 : errno;
  close(file);
  if (obstacle == 0) throw;
  throw Error(obstacle == EWOULDBLOCK
                  ? "another program has locked it for writing; close it there, or wait until it is written"
                  : "its file system cannot lock it, as HDF5 would; set HDF5_USE_FILE_LOCKING=FALSE");
}

class Hdf5Lister {
 public:
  explicit Hdf5Lister(const std::string& path) : file_(open_hdf5_file(path)) {
    list_members(H5Object("H5Oopen", file_.id, "/", h5_default), "", 0);
  }

  std::vector<MatArray> arrays;

 private:
  void list_members(const H5Object& group, const std::string& prefix, int depth) {
    // Heuristics: more than any real file has. They end a cycle of links.
    constexpr int deepest_struct = 16;
    constexpr std::size_t most_variables = 100'000;
    std::array<std::uint64_t, 4> info{};  // an H5G_info_t, whose second word counts the members
    h5<int>("H5Gget_info", group.id, info.data());
    if (depth > deepest_struct || info[1] > most_variables - seen_)
      throw Error("it holds too many variables, or structs nested too deeply; save only those to be read");
    seen_ += info[1];
    for (std::uint64_t i = 0; i < info[1]; ++i) {
      std::array<char, 4096> name{};
      h5<std::int64_t>("H5Lget_name_by_idx", group.id, ".", /*by name*/ 0, /*increasing*/ 0, i, name.data(),
                       name.size(), h5_default);
      if (name[0] != '#') list(prefix + name.data(), depth);  // #refs# holds the contents of cells
    }
  }

  void list(const std::string& path, int depth) {
    constexpr int group_kind = 2;
    constexpr int dataset_kind = 5;
    const H5Object object("H5Oopen", file_.id, path.c_str(), h5_default);
    const int kind = h5<int>("H5Iget_type", object.id);
    const std::string type = matlab_class(object);
    const bool sparse = kind == group_kind && object.has_attribute("MATLAB_sparse");
    const bool numeric = type == "double" || type == "single" || type == "logical" ||
                         type.starts_with("int") || type.starts_with("uint");
    if (kind == group_kind && !sparse && (numeric || type == "struct"))
      return list_members(object, path + '/', depth + 1);
    if (!numeric || (!sparse && kind != dataset_kind)) return;
    const auto shape = sparse ? sparse_shape(object) : dense_shape(object);
    if (!shape) return;
    const std::uint64_t rows = shape->first;
    const std::uint64_t columns = shape->second;
    std::string name = printable(path);
    std::replace(name.begin(), name.end(), '/', '.');
    arrays.push_back({name, rows, columns, [=, this](const Request& request) {
                        if (type == "logical" && request.matrix()) refuse_pattern();
                        const H5Object opened("H5Oopen", file_.id, path.c_str(), h5_default);
                        if (sparse) return read_hdf5_sparse(opened, request, rows, columns);
                        Table table = claimed_table(request, rows, columns, std::nullopt);
                        table.single_precision = type == "single";
                        table.values = dataset_values(opened);
                        return table;
                      }});
  }

  using Shape = std::optional<std::pair<std::uint64_t, std::uint64_t>>;

  static Shape sparse_shape(const H5Object& group) {
    const H5Object attribute("H5Aopen", group.id, "MATLAB_sparse", h5_default);
    const std::uint64_t starts =
        element_count("H5Dget_space", H5Object("H5Dopen2", group.id, "jc", h5_default));
    if (starts == 0 || element_count("H5Aget_space", attribute) != 1) MatioSession::refuse_damaged();
    std::uint64_t rows = 0;
    h5<int>("H5Aread", attribute.id, native_type("H5T_NATIVE_UINT64_g"), &rows);
    return {{rows, starts - 1}};
  }

  static Shape dense_shape(const H5Object& set) {
    const H5Object space("H5Dget_space", set.id);
    const int rank = h5<int>("H5Sget_simple_extent_ndims", space.id);
    const int type = type_class(set);
    if (rank > 2 || set.has_attribute("MATLAB_empty") ||
        (type != integer_type && type != float_type && type != compound_type))
      return {};
    std::array<std::uint64_t, 2> reversed{1, 1};
    h5<int>("H5Sget_simple_extent_dims", space.id, reversed.data() + (2 - rank), nullptr);
    return {{reversed[1], reversed[0]}};
  }

  H5Object file_;
  std::size_t seen_ = 0;
};

}  // namespace

void with_hdf5_arrays(Source& source, const UseArrays& use) {
  const MatioSession session;
  std::optional<TemporaryFile> copy;
  std::string path = source.hand_over().string();
  if (path.empty()) {
    TemporaryFile& file = copy.emplace();
    double size = 0;
    for_pieces(source, [&](std::string_view piece) {
      check_memory(size += static_cast<double>(piece.size()), 1, "bytes");
      file.write(piece);
    });
    path = file.flushed_path();
  }
  const Hdf5Lister lister(path);
  use(lister.arrays);
}

}  // namespace sscd::detail
