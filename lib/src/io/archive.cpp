#include "io/archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <array>
#include <new>

#include "io/text.hpp"

namespace sscd::detail {
namespace {

constexpr int most_members = 10000;  // heuristic: far more than a matrix comes with, yet quick to pass over
constexpr std::size_t archive_input_size = std::size_t{64} << 10;  // heuristic: few reads, and still in cache

struct Compression {
  std::string_view extension;
  int (*add_filter)(archive*);
  const char* level;  ///< a quick one: the digits of doubles gain little from more effort
};

constexpr std::array<Compression, 4> compressions{{{".gz", archive_write_add_filter_gzip, "3"},
                                                   {".bz2", archive_write_add_filter_bzip2, "9"},
                                                   {".xz", archive_write_add_filter_xz, "1"},
                                                   {".zst", archive_write_add_filter_zstd, "3"}}};

const Compression* find_compression(std::string_view extension) {
  return std::find_if(compressions.begin(), compressions.end(),
                      [&](const Compression& known) { return known.extension == extension; });
}

std::string complaint(archive* handle) {
  const char* text = archive_error_string(handle);
  return printable(trimmed(text != nullptr ? text : "no reason given"));
}

}  // namespace

class ArchiveReader::Content final : public Source {
 public:
  explicit Content(ArchiveReader& reader) : reader_(reader) {}

 private:
  std::size_t produce(std::span<char> bytes) override {
    const la_ssize_t count = archive_read_data(reader_.archive_.get(), bytes.data(), bytes.size());
    if (count < 0) reader_.fail();
    return static_cast<std::size_t>(count);
  }

  ArchiveReader& reader_;
};

ArchiveReader::ArchiveReader(Source& source, Kind kind)
    : source_(source), input_(archive_input_size), archive_(archive_read_new(), archive_read_free) {
  archive* handle = archive_.get();
  if (handle == nullptr) throw std::bad_alloc();
  if (kind == Kind::files) {
    archive_read_support_format_tar(handle);
    archive_read_support_format_zip_streamable(handle);
  } else {
    archive_read_support_filter_bzip2(handle);
    archive_read_support_filter_xz(handle);
    archive_read_support_filter_zstd(handle);
    archive_read_support_format_raw(handle);
    archive_read_support_format_empty(handle);
  }
  const auto supply = [](archive*, void* self, const void** bytes) -> la_ssize_t {
    auto& reader = *static_cast<ArchiveReader*>(self);
    try {
      *bytes = reader.input_.data();
      return static_cast<la_ssize_t>(reader.source_.read(reader.input_));
    } catch (...) {
      reader.failure_ = std::current_exception();
      return ARCHIVE_FATAL;
    }
  };
  if (archive_read_open(handle, this, nullptr, supply, nullptr) != ARCHIVE_OK) fail();
}

void ArchiveReader::fail() {
  if (!failure_) {
    failure_ = std::make_exception_ptr(
        Error(fmt::format("it cannot be unpacked ({}); if it is damaged or cut short, get it again",
                          complaint(archive_.get()))));
  }
  std::rethrow_exception(failure_);
}

std::optional<ArchiveReader::Member> ArchiveReader::next() {
  for (;;) {
    if (failure_) fail();
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(archive_.get(), &entry);
    if (status == ARCHIVE_EOF && !failure_) return std::nullopt;
    // A warning is no failure: libarchive gives one for a name that the locale cannot represent.
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail();
    if (++members_ > most_members) {
      throw Error(fmt::format("it holds more than {} files; extract the one to be read", most_members));
    }
    if (archive_entry_filetype(entry) != AE_IFREG) continue;
    const char* name = archive_entry_pathname(entry);
    return Member{name != nullptr ? name : fmt::format("file {}", members_),
                  static_cast<std::uint64_t>(std::max<la_int64_t>(archive_entry_size(entry), 0)),
                  std::make_unique<Content>(*this)};
  }
}

bool Compressor::knows(std::string_view extension) {
  return find_compression(extension) != compressions.end();
}

Compressor::Compressor(std::string_view extension, Sink sink)
    : sink_(std::move(sink)), archive_(archive_write_new(), archive_write_free) {
  archive* handle = archive_.get();
  const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                       archive_entry_free);
  if (handle == nullptr || entry == nullptr) throw std::bad_alloc();
  const Compression& compression = *find_compression(extension);
  check(compression.add_filter(handle) == ARCHIVE_OK);
  archive_write_set_filter_option(handle, nullptr, "compression-level", compression.level);
  if (extension == ".gz") archive_write_set_filter_option(handle, "gzip", "timestamp", nullptr);
  archive_write_set_format_raw(handle);
  archive_write_set_bytes_in_last_block(handle, 1);
  const auto deliver = [](archive*, void* self, const void* bytes, std::size_t size) {
    auto& compressor = *static_cast<Compressor*>(self);
    try {
      if (compressor.sink_ && !compressor.failure_) compressor.sink_({static_cast<const char*>(bytes), size});
    } catch (...) {
      compressor.failure_ = std::current_exception();
    }
    return static_cast<la_ssize_t>(size);
  };
  check(archive_write_open(handle, this, nullptr, deliver, nullptr) == ARCHIVE_OK);
  archive_entry_set_filetype(entry.get(), AE_IFREG);
  check(archive_write_header(handle, entry.get()) == ARCHIVE_OK);
}

// libarchive writes the end of the stream when it is freed. An unfinished stream must not get a valid one.
Compressor::~Compressor() { sink_ = nullptr; }

void Compressor::write(std::string_view bytes) {
  check(archive_write_data(archive_.get(), bytes.data(), bytes.size()) ==
        static_cast<la_ssize_t>(bytes.size()));
}

void Compressor::finish() { check(archive_write_close(archive_.get()) == ARCHIVE_OK); }

void Compressor::check(bool succeeded) {
  if (failure_) std::rethrow_exception(failure_);
  if (!succeeded) throw Error("compression failed: " + complaint(archive_.get()));
}

}  // namespace sscd::detail
