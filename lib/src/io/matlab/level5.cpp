// After the header come elements: a type and a size of 32 bits each, and data padded to 8 bytes. A variable
// is an element whose data is more elements: flags with its class, dimensions, a name, and then its values.

#include "io/matlab/level5.hpp"

#include <array>

#include "io/binary_array.hpp"
#include "io/table.hpp"

namespace sscd::detail {
namespace {

constexpr std::uint32_t variable_type = 14;
constexpr std::uint32_t compressed_type = 15;
constexpr std::size_t tag_size = 8;
/// The bytes in a number of each type, or 0 if the type is no number.
constexpr std::array<std::size_t, 14> number_widths{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};

constexpr std::uint32_t cell_class = 1;
constexpr std::uint32_t struct_class = 2;
constexpr std::uint32_t sparse_class = 5;
constexpr std::uint32_t last_numeric_class = 15;

void insist_sound(bool holds) {
  if (!holds) throw Error("it is a damaged MATLAB file: the sizes of its parts do not agree; get it again");
}

class Level5Copier {
 public:
  Level5Copier(TemporaryFile& copy, bool big_endian) : copy_(copy), big_endian_(big_endian) {}

  /// Reads one variable, and returns whether it was copied.
  bool copy_variable(Source& source) {
    const Tag tag = peek_tag(source);
    if (tag.type != compressed_type) return copy_if_of_use(source);
    skip(source, tag_size);
    const auto packed = part_source(source, tag.size);
    const auto unpacked = zlib_source(*packed);
    const bool copied = copy_if_of_use(*unpacked);
    unpacked->finish();
    return copied;
  }

 private:
  struct Tag {
    std::uint32_t type;
    std::uint64_t size;        ///< of the data
    std::uint64_t whole_size;  ///< with the tag and the padding
  };

  [[nodiscard]] std::uint32_t word(std::string_view bytes, std::size_t at) const {
    if (bytes.size() < at + 4) throw Error("the file is cut short; get it again");
    return static_cast<std::uint32_t>(unsigned_from(bytes.substr(at, 4), big_endian_));
  }

  // Up to four bytes of data may share the tag's eight, with their size in the upper half of the type.
  Tag peek_tag(Source& source) const {
    const std::string_view bytes = source.peek(tag_size);
    const std::uint32_t type = word(bytes, 0);
    const std::uint64_t size = word(bytes, 4);
    if (type >> 16U == 0) return {type, size, tag_size + (size + 7) / 8 * 8};
    insist_sound(type >> 16U <= 4);
    return {type & 0xFFFFU, type >> 16U, tag_size};
  }

  static void skip(Source& source, std::uint64_t count) {
    for_pieces(*part_source(source, count), [](std::string_view /*piece*/) {});
  }

  void pass_on(Source& source, std::uint64_t count) {
    for_pieces(*part_source(source, count), [&](std::string_view piece) { copy_.write(piece); });
  }

  [[nodiscard]] std::uint32_t class_of(std::string_view variable) const {
    return word(variable, 2 * tag_size) & 0xFFU;
  }

  static bool holds_numbers(std::uint32_t kind) { return kind >= sparse_class && kind <= last_numeric_class; }

  bool copy_if_of_use(Source& source) {
    const Tag tag = peek_tag(source);
    insist_sound(tag.type == variable_type);
    total_size_ += static_cast<double>(tag.size);
    check_memory(total_size_, 1, "bytes");
    const std::uint32_t kind = tag.size == 0 ? 0 : class_of(source.peek(3 * tag_size));
    const bool of_use = kind == struct_class || holds_numbers(kind);
    of_use ? copy_array(source, 0) : skip(source, tag_size + tag.size);
    return of_use;
  }

  void copy_array(Source& source, int depth) {
    constexpr int deepest_nesting = 64;  // heuristic: more than any real data, and harmless to the stack
    const Tag tag = peek_tag(source);
    insist_sound(depth < deepest_nesting && tag.whole_size == tag_size + tag.size);
    const std::uint32_t kind = tag.size == 0 ? 0 : class_of(source.peek(3 * tag_size));
    pass_on(source, tag_size);
    if (kind != cell_class && kind != struct_class && !holds_numbers(kind)) return pass_on(source, tag.size);

    const auto content = part_source(source, tag.size);
    double count = 1;
    std::size_t parts = 0;
    for (std::uint64_t left = tag.size; left > 0; ++parts) {
      const Tag part = peek_tag(*content);
      insist_sound(part.whole_size <= left && (parts > 0 || part.size == 8));
      left -= part.whole_size;
      if (parts == 1) count = product_of_dimensions(*content, part);
      if (parts >= 3 && holds_numbers(kind)) {
        const std::size_t width = part.type < number_widths.size() ? number_widths[part.type] : 0;
        insist_sound(width > 0 && (kind == sparse_class ||
                                   count * static_cast<double>(width) == static_cast<double>(part.size)));
      }
      part.type == variable_type ? copy_array(*content, depth + 1) : pass_on(*content, part.whole_size);
    }
    // A sparse matrix has rows, column starts and values. A cell, or a struct with fields, has at least a
    // variable for each of its elements.
    const bool has_no_fields = kind == struct_class && parts == 5;
    const double least = kind == sparse_class ? 3 : holds_numbers(kind) ? 1 : has_no_fields ? 0 : count;
    insist_sound(static_cast<double>(parts) >= 3 + least);
  }

  double product_of_dimensions(Source& source, const Tag& tag) const {
    constexpr std::size_t most_dimensions = 64;  // heuristic: NumPy's limit
    insist_sound(tag.size >= 8 && tag.size <= 4 * most_dimensions);
    const std::string_view bytes = source.peek(tag_size + tag.size);
    double product = 1;
    for (std::size_t at = 0; at < tag.size; at += 4) product *= word(bytes, tag_size + at);
    return product;
  }

  TemporaryFile& copy_;
  bool big_endian_;
  double total_size_ = 0;
};

}  // namespace

std::size_t copy_level5(Source& source, TemporaryFile& copy) {
  std::string header(mat_header_size, '\0');
  source.read(header);
  copy.write(header);
  Level5Copier copier(copy, header.ends_with("MI"));
  std::size_t count = 0;
  while (!source.peek(1).empty()) count += copier.copy_variable(source) ? 1 : 0;
  return count;
}

}  // namespace sscd::detail
