// Which format a stream is in, judged by its first bytes.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/archive.hpp"
#include "io/formats.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

constexpr int deepest_wrapping = 5;      // heuristic: a .tar.gz of gzipped UTF-16 files has four layers
constexpr std::size_t head_size = 4096;  // heuristic: a tar header, or a few lines before a banner

struct ForeignFormat {
  std::string_view signature;
  std::string_view what;
  std::string_view remedy;
};

constexpr std::string_view unpack_first =
    "unpack it first; gzip, bzip2, xz, zstd, zip and tar are read directly";
constexpr std::string_view download_again = "the download failed, so fetch the file itself";

constexpr std::array<ForeignFormat, 11> foreign_formats{{
    {"\x89HDF", "an HDF5 file", "convert it to Matrix Market, for instance with h5py and scipy.io.mmwrite"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook", "save the sheet as CSV"},
    {"\x80\x04\x95", "a Python pickle", "save the data with scipy.sparse.save_npz or numpy.save"},
    {"\x80\x05\x95", "a Python pickle", "save the data with scipy.sparse.save_npz or numpy.save"},
    {"7z\xBC\xAF", "a 7-Zip archive", unpack_first},
    {"Rar!\x1A", "a RAR archive", unpack_first},
    {"\x04\x22\x4D\x18", "compressed with LZ4", unpack_first},
    {"\x1F\x9D", "compressed with compress", unpack_first},
    {"<!doctype html", "a web page", download_again},
    {"<html", "a web page", download_again},
    {"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"},
}};

void refuse_foreign(std::string_view head) {
  constexpr std::size_t signature_room = 32;  // more than the longest above
  const std::string start = lower_case(head.substr(0, signature_room));
  for (const ForeignFormat& format : foreign_formats) {
    if (start.starts_with(lower_case(format.signature))) {
      throw Unsuitable(fmt::format("it is {}, which is not read; {}", format.what, format.remedy));
    }
  }
  if (head.find("# type: sparse") != std::string_view::npos) {
    throw Unsuitable("it is a sparse matrix in Octave's text format; convert it with save -v7");
  }
}

bool is_archive(std::string_view head) {
  constexpr std::size_t tar_signature = 257;
  return head.starts_with("PK\3\4") || head.starts_with("PK\5\6") ||
         (head.size() >= 512 && head.substr(tar_signature, 5) == "ustar" && head.find('\0') < tar_signature);
}

bool is_compressed(std::string_view head) {
  const bool bzip2 = head.starts_with("BZh") && head.size() > 4 && (head[4] == '1' || head[4] == '\x17');
  const bool skippable_zstd_frame = head.size() > 4 && head.substr(1, 3) == "\x2A\x4D\x18";
  return bzip2 || head.starts_with("\xFD\x37zXZ") || head.starts_with("\x28\xB5\x2F\xFD") ||
         skippable_zstd_frame;
}

Table read_unwrapped(Source& source, std::string_view head, const Request& request) {
  if (head.starts_with("\x93NUMPY")) return read_npy(source, request);
  if (is_matlab(head)) return read_matlab(source, request);
  if (is_petsc(head)) return read_petsc(source, request);
  if (is_matrix_market(head)) return read_matrix_market(source, request);
  if (is_boeing(head)) return read_boeing(source, request);
  refuse_foreign(head);
  if (head.find('\0') != std::string_view::npos) {
    throw Unsuitable(
        "it is binary data in no known format; convert it to Matrix Market, .npz, .npy or a MATLAB file of "
        "version 5 or later");
  }
  if (request.matrix()) {
    throw Unsuitable(fmt::format(
        "line 1: {} begins no known format of matrix (Matrix Market, Rutherford-Boeing, .npz, .npy, "
        "MATLAB, PETSc). A list of \"row column value\" needs two lines above it: \"%%MatrixMarket matrix "
        "coordinate real general\" and \"ROWS COLUMNS ENTRIES\"",
        excerpt(head.substr(0, head.find_first_of("\r\n")))));
  }
  return read_delimited(source, request);
}

Table read_recognised(Source& source, const Request& request, int depth) {
  const std::string_view head = source.peek(head_size);
  if (head.empty()) throw Unsuitable("it is empty");
  if (head.starts_with("\x1F\x8B")) return read_table(*gzip_source(source), request, depth + 1);
  if (is_compressed(head)) {
    ArchiveReader archive(source, ArchiveReader::Kind::compressed);
    const auto only = archive.next();
    if (!only) throw Unsuitable("it is empty");
    return read_table(*only->content, request, depth + 1);
  }
  if (is_archive(head)) return read_bundle(source, request, depth + 1);
  if (const auto text = wide_text_source(source)) return read_table(*text, request, depth + 1);
  return read_unwrapped(source, source.peek(head_size), request);
}

}  // namespace

Table read_table(Source& source, const Request& request, int depth) {
  if (depth > deepest_wrapping) {
    throw Error(fmt::format("it is damaged, or packed more than {} layers deep", deepest_wrapping));
  }
  Table table = read_recognised(source, request, depth);
  source.finish();
  return table;
}

}  // namespace sscd::detail
