#include "io/matlab/mat_file.hpp"

#include <array>
#include <bit>

#include "io/binary_array.hpp"
#include "io/matlab/hdf5_file.hpp"
#include "io/matlab/level5.hpp"
#include "io/matlab/matio_session.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

using MatHandle = std::unique_ptr<mat_t, int (*)(mat_t*)>;
using MatVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

MatVariable owned(matvar_t* variable) { return {variable, SSCD_MATIO(Mat_VarFree)}; }

/// `count` of libmatio's numbers, in this machine's byte order.
template <class Vector>
Vector converted(const void* data, matio_types type, std::size_t count) {
  constexpr std::string_view kinds = "?iuiuiuf?f??iu";  // by matio_types
  const char kind = static_cast<std::size_t>(type) < kinds.size() ? kinds[type] : '?';
  if (count == 0) return {};
  if (kind == '?' || data == nullptr) MatioSession::refuse_damaged();
  const std::size_t width = SSCD_MATIO(Mat_SizeOf)(type);
  return read_elements<Vector>(*memory_source({static_cast<const char*>(data), count * width}),
                               {kind, width, std::endian::native == std::endian::big, count});
}

class Level5Lister {
 public:
  explicit Level5Lister(Source& source) {
    const std::size_t count = copy_level5(source, copy_);
    file_.reset(SSCD_MATIO(Mat_Open)(copy_.flushed_path().c_str(), MAT_ACC_RDONLY));
    if (!file_) MatioSession::refuse_damaged();
    for (std::size_t i = 0; i < count; ++i) {
      variables_.push_back(owned(SSCD_MATIO(Mat_VarReadNextInfo)(file_.get())));
      matvar_t* const variable = variables_.back().get();
      if (variable == nullptr) MatioSession::refuse_damaged();
      // MATLAB keeps the state of its objects in an array without a name.
      if (variable->name != nullptr && *variable->name != '\0') list(*variable, variable->name);
    }
  }

  std::vector<MatArray> arrays;

 private:
  void list(matvar_t& variable, const std::string& name) {
    if (variable.rank != 2 || variable.dims == nullptr) return;
    if (variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64) {
      arrays.push_back({printable(name), variable.dims[0], variable.dims[1],
                        [this, &variable](const Request& request) { return read(variable, request); }});
    } else if (variable.class_type == MAT_C_STRUCT && variable.dims[0] == 1 && variable.dims[1] == 1 &&
               variable.data != nullptr) {
      char* const* const fields = SSCD_MATIO(Mat_VarGetStructFieldnames)(&variable);
      const std::size_t count = fields == nullptr ? 0 : SSCD_MATIO(Mat_VarGetNumberOfFields)(&variable);
      for (std::size_t i = 0; i < count; ++i) {
        matvar_t* const field = SSCD_MATIO(Mat_VarGetStructFieldByIndex)(&variable, i, 0);
        if (field != nullptr && fields[i] != nullptr) list(*field, name + '.' + fields[i]);
      }
    }
  }

  Table read(matvar_t& variable, const Request& request) {
    const std::uint64_t rows = variable.dims[0];
    const std::uint64_t columns = variable.dims[1];
    const bool sparse = variable.class_type == MAT_C_SPARSE;
    if (variable.isComplex != 0) refuse_complex();
    if (variable.isLogical != 0 && request.matrix()) refuse_pattern();
    // The shape is judged before libmatio allocates for it. Copying has measured a sparse matrix.
    if (!sparse) claimed_table(request, rows, columns, std::nullopt);
    MatioSession::complaint.clear();
    if (SSCD_MATIO(Mat_VarReadDataAll)(file_.get(), &variable) != 0 || !MatioSession::complaint.empty() ||
        variable.data == nullptr) {
      MatioSession::refuse_damaged();
    }
    if (!sparse) {
      Table table = claimed_table(request, rows, columns, std::nullopt);
      if (variable.nbytes != rows * columns * SSCD_MATIO(Mat_SizeOf)(variable.data_type))
        MatioSession::refuse_damaged();
      table.single_precision = variable.class_type == MAT_C_SINGLE;
      table.values = converted<std::vector<double>>(variable.data, variable.data_type, rows * columns);
      return table;
    }
    // The arrays may have room for more entries than there are.
    const auto& a = *static_cast<const mat_sparse_t*>(variable.data);
    const auto starts = converted<Buffer<Offset>>(a.jc, MAT_T_UINT32, a.njc);
    if (starts.empty() || starts.back() > a.nir || starts.back() > a.ndata) MatioSession::refuse_damaged();
    const auto entries = static_cast<std::size_t>(starts.back());
    Table table = claimed_table(request, rows, columns, entries);
    add_compressed(table, Compressed::columns, starts, converted<Buffer<Index>>(a.ir, MAT_T_UINT32, entries),
                   converted<Buffer<double>>(a.data, variable.data_type, entries));
    return table;
  }

  MatioSession session_;
  TemporaryFile copy_;
  MatHandle file_{nullptr, SSCD_MATIO(Mat_Close)};
  std::vector<MatVariable> variables_;
};

}  // namespace

void check_mat_output() {
  const MatioSession session;
  const TemporaryFile probe;
}

void with_mat_arrays(Source& source, const UseArrays& use) {
  const std::string_view header = source.peek(mat_header_size);
  if (header.size() < mat_header_size) throw Error("it ends within its MATLAB header");
  const char major_version = header[header.ends_with("MI") ? 124 : 125];
  if (major_version == 2) return with_hdf5_arrays(source, use);
  const Level5Lister lister(source);
  use(lister.arrays);
}

std::unique_ptr<Source> make_mat_file(std::size_t rows, std::size_t columns, std::span<const double> values) {
  constexpr std::size_t variable_header_size = 56;
  const bool is_large = variable_header_size + values.size_bytes() >= std::size_t{1} << 31U;
  const MatioSession session;
  TemporaryFile temporary;
  const std::string& path = temporary.flushed_path();
  // libmatio's own header has the time in it, so the same x would not give the same bytes.
  MatHandle file(
      SSCD_MATIO(Mat_CreateVer)(path.c_str(), is_large ? nullptr : "MATLAB 5.0 MAT-file, written by sscd",
                                is_large ? MAT_FT_MAT73 : MAT_FT_MAT5),
      SSCD_MATIO(Mat_Close));
  std::array dimensions{rows, columns};
  const MatVariable x =
      owned(SSCD_MATIO(Mat_VarCreate)("x", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, dimensions.data(),
                                      const_cast<double*>(values.data()), MAT_F_DONT_COPY_DATA));
  // libmatio does not notice a full disk.
  if (!file || !x || SSCD_MATIO(Mat_VarWrite)(file.get(), x.get(), MAT_COMPRESSION_NONE) != 0 ||
      SSCD_MATIO(Mat_Close)(file.release()) != 0 || !MatioSession::complaint.empty() ||
      std::filesystem::file_size(path) < mat_header_size + variable_header_size + values.size_bytes()) {
    temporary.fail();
  }
  return file_source(path);
}

}  // namespace sscd::detail
