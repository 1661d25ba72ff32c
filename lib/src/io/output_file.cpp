#include <fmt/format.h>
#include <sscd/io.hpp>

#include "io/archive.hpp"
#include "io/destination.hpp"
#include "io/formats.hpp"
#include "io/matlab/mat_file.hpp"
#include "io/output_format.hpp"
#include "io/text.hpp"

namespace sscd {

class OutputFile::State {
 public:
  State(std::filesystem::path name, const std::vector<std::filesystem::path>& protected_files)
      : path(std::move(name)),
        destination(path, protected_files),
        extension_(detail::lower_case(path.extension().string())) {
    for (const std::string_view foreign :
         {".npz", ".h5", ".xlsx", ".xls", ".zip", ".tar", ".tgz", ".rb", ".rsa"}) {
      if (extension_ == foreign) {
        destination.fail(fmt::format(
            "{} files are not written; use .mtx, or for vectors .npy, .mat, .csv or .txt", foreign));
      }
    }
    if (detail::output_format(path) == detail::OutputFormat::matlab)
      detail::naming_errors("cannot write " + path.string(), detail::check_mat_output);
  }

  void write(std::string_view bytes) {
    constexpr std::size_t worth_a_call = 65536;  // heuristic: fewer bytes are buffered, to save system calls
    begin_step();
    if (pending_.size() + bytes.size() < worth_a_call) {
      pending_ += bytes;
    } else {
      pass_on(std::exchange(pending_, {}));
      pass_on(bytes);
    }
    usable_ = true;
  }

  void commit() {
    begin_step();
    pass_on(pending_);
    if (compressor_) compressor_->finish();
    destination.commit();
  }

  std::filesystem::path path;
  detail::Destination destination;

 private:
  /// A step that throws leaves the file unusable, so that one with a gap can never be committed.
  void begin_step() {
    if (!std::exchange(usable_, false)) destination.fail("it is already committed, or writing it has failed");
  }

  void pass_on(std::string_view bytes) {
    if (!compressor_ && detail::Compressor::knows(extension_)) {
      compressor_.emplace(extension_, [this](std::string_view packed) { destination.write(packed); });
    }
    if (bytes.empty()) return;
    if (compressor_) {
      compressor_->write(bytes);
    } else {
      destination.write(bytes);
    }
  }

  std::string extension_;
  std::optional<detail::Compressor> compressor_;
  std::string pending_;
  bool usable_ = true;
};

OutputFile::OutputFile(const std::filesystem::path& path,
                       const std::vector<std::filesystem::path>& protected_files)
    : state_(std::make_unique<State>(path, protected_files)) {}
OutputFile::OutputFile(OutputFile&& other) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&& other) noexcept = default;
OutputFile::~OutputFile() = default;

const std::filesystem::path& OutputFile::path() const { return state_->path; }
bool OutputFile::is_standard_output() const { return state_->destination.is_standard_output(); }
void OutputFile::write(std::string_view bytes) { state_->write(bytes); }
void OutputFile::commit() { state_->commit(); }

}  // namespace sscd
