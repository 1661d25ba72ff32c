// Choosing among the files of an archive, in one pass. Their content says what they are; their names only
// settle which is meant, as the SuiteSparse collection has them: NAME/NAME.mtx and NAME/NAME_b.mtx.

#include <fmt/format.h>

#include "io/archive.hpp"
#include "io/formats.hpp"
#include "io/npy.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

struct MemberName {
  explicit MemberName(const std::string& path) : shown(printable(path)) {
    const std::filesystem::path parsed(lower_case(path));
    std::filesystem::path file = parsed.filename();
    if (Compressor::knows(file.extension().string())) file = file.stem();
    hidden = file.string().starts_with('.');  // such as the resource forks that macOS adds
    stem = file.extension() == ".rhs" ? file.stem().string() + "_b" : file.stem().string();
    named_as_folder =
        stem == parsed.parent_path().filename() && (file.extension() == ".mtx" || file.extension() == ".rb");
  }

  [[nodiscard]] bool names_rhs() const {
    return stem == "b" || stem == "rhs" || stem.ends_with("_b") || stem.ends_with("_rhs");
  }
  [[nodiscard]] bool names_rhs_of(const MemberName& matrix) const {
    return stem == "b" || stem == "rhs" || stem == matrix.stem + "_b" || stem == matrix.stem + "_rhs";
  }

  std::string shown;
  std::string stem;
  bool hidden = false;
  bool named_as_folder = false;
};

/// A file of the kind asked for, read or not.
struct Candidate {
  MemberName name;
  bool preferred = false;
  Table table;
  std::exception_ptr failure;
};

/// A likely right-hand side, kept as bytes until the matrix is known.
struct HeldFile {
  MemberName name;
  std::string bytes;
};

class Bundle {
 public:
  Bundle(const Request& request, int depth) : request_(request), depth_(depth) {}

  void visit(const ArchiveReader::Member& member) {
    const MemberName name(member.name);
    if (member.name == "[Content_Types].xml" || member.name.starts_with("xl/") ||
        member.name == "content.xml") {
      throw Unsuitable("it is a spreadsheet workbook, which is not read; save the sheet as CSV");
    }
    // Heuristic: as text, a matrix takes a few times the bytes that it takes in memory.
    constexpr double memory_per_byte = 0.25;
    naming_errors(name.shown,
                  [&] { check_memory(static_cast<double>(member.claimed_size), memory_per_byte, "bytes"); });
    if (name.hidden) return;
    if (naming_errors(name.shown, [&] { return parts_.take(member.name, *member.content, request_); }))
      return;
    if (!request_.matrix() || !name.names_rhs() || name.named_as_folder) {
      consider(name, *member.content);
    } else if (chosen_ && chosen_->preferred) {
      read_rhs(name, *member.content);
    } else {
      hold(name, *member.content);
    }
  }

  Table finish() {
    if (parts_.any()) {
      chosen_ = Candidate{MemberName("data.npy"), true, parts_.take_table(request_), nullptr};
      tied_with_.clear();
    }
    if (!chosen_) {
      for (const HeldFile& file : std::exchange(held_, {})) consider(file.name, *memory_source(file.bytes));
    }
    if (!chosen_) throw Unsuitable("the archive holds nothing of use" + passed_over_);
    if (!tied_with_.empty()) {
      throw Error(fmt::format("the archive holds both {} and {}; extract the one to be read",
                              chosen_->name.shown, tied_with_));
    }
    if (chosen_->failure) std::rethrow_exception(chosen_->failure);
    for (const HeldFile& file : held_) read_rhs(file.name, *memory_source(file.bytes));
    if (considered_ > 1 && !(request_.matrix() && chosen_->preferred)) {
      chosen_->table.notes.push_back("of its files, " + chosen_->name.shown + " was read");
    }
    return std::move(chosen_->table);
  }

 private:
  void consider(const MemberName& name, Source& content) {
    constexpr int most_reported = 3;  // heuristic: files passed over that keep a message readable
    Candidate candidate{name, request_.matrix() ? name.named_as_folder : name.names_rhs(), {}, nullptr};
    ++considered_;
    if (chosen_ && chosen_->preferred && !candidate.preferred) return;
    try {
      candidate.table = naming_errors(name.shown, [&] { return read_table(content, request_, depth_); });
    } catch (const Unsuitable& error) {
      // An unsuitable file is passed over, unless its name says that it is the one meant.
      if (!candidate.preferred) {
        if (considered_ <= most_reported) passed_over_ += fmt::format("\n  {}", error.what());
        return;
      }
      candidate.failure = std::current_exception();
    } catch (const Error&) {
      candidate.failure = std::current_exception();
    }
    if (chosen_ && chosen_->preferred == candidate.preferred) {
      tied_with_ = name.shown;
    } else {
      tied_with_.clear();
      chosen_ = std::move(candidate);
    }
  }

  void hold(const MemberName& name, Source& content) {
    // Heuristic: room for large right-hand sides, but a bound on what a small archive can make us hold.
    constexpr std::size_t most_held = std::size_t{256} << 20;
    constexpr std::size_t piece = 16384;  // heuristic: any moderate size will do
    std::string& bytes = held_.emplace_back(HeldFile{name, {}}).bytes;
    for (std::size_t got = 1; got > 0; held_bytes_ += got) {
      if (held_bytes_ > most_held) {
        throw Error(name.shown + " is too large to hold until the matrix is known; extract the files");
      }
      const std::size_t size = bytes.size();
      bytes.resize(size + piece);
      got = content.read(std::span(bytes).subspan(size));
      bytes.resize(size + got);
    }
  }

  void read_rhs(const MemberName& name, Source& content) {
    if (!request_.right_hand_sides || chosen_->failure) return;
    Table& matrix = chosen_->table;
    if (!name.names_rhs_of(chosen_->name)) {
      matrix.notes.push_back(name.shown +
                             " is not named after the matrix, and was not taken for its right-hand side");
      return;
    }
    if (matrix.right_hand_sides.columns > 0) {
      throw Error(name.shown + " is a second right-hand side in the archive; extract the files to be read");
    }
    naming_errors(name.shown, [&] {
      const auto rows = static_cast<std::size_t>(matrix.rows);
      Table table = read_table(content, {.rows = rows}, depth_);
      matrix.right_hand_sides = take_dense(table, rows);
      for (const std::string& note : table.notes) matrix.notes.push_back(name.shown + ": " + note);
    });
  }

  Request request_;
  int depth_;
  NpzParts parts_;
  std::optional<Candidate> chosen_;
  std::string tied_with_;  ///< another file that suits as well as the chosen one
  std::string passed_over_;
  int considered_ = 0;
  std::vector<HeldFile> held_;
  std::size_t held_bytes_ = 0;
};

}  // namespace

Table read_bundle(Source& source, const Request& request, int depth) {
  ArchiveReader archive(source, ArchiveReader::Kind::files);
  Bundle bundle(request, depth);
  while (const auto member = archive.next()) bundle.visit(*member);
  return bundle.finish();
}

}  // namespace sscd::detail
