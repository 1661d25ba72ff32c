#include "io/destination.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <sscd/error.hpp>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <optional>
#include <utility>

namespace sscd::detail {
namespace {

using FileStatus = struct stat;

/// The status of a file, where "-" stands for the given descriptor.
std::optional<FileStatus> status_of(const std::filesystem::path& path, int dash) {
  FileStatus status{};
  if ((path == "-" ? fstat(dash, &status) : stat(path.c_str(), &status)) != 0) return std::nullopt;
  return status;
}

bool same_file(const FileStatus& x, const std::optional<FileStatus>& y) {
  return y && x.st_dev == y->st_dev && x.st_ino == y->st_ino;
}

/// write(2), except that a closed pipe or a limit on file size gives only its errno and no fatal signal.
/// The process's handlers are left alone.
ssize_t write_without_signals(int descriptor, std::string_view bytes) {
  sigset_t fatal;
  sigset_t before;
  sigemptyset(&fatal);
  sigaddset(&fatal, SIGPIPE);
  sigaddset(&fatal, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &fatal, &before);
  const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
  const int cause = errno;
  sigset_t pending;
  if (count != std::ssize(bytes) && sigpending(&pending) == 0 &&
      (sigismember(&pending, SIGPIPE) == 1 || sigismember(&pending, SIGXFSZ) == 1)) {
    int taken = 0;
    sigwait(&fatal, &taken);
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  errno = cause;
  return count;
}

}  // namespace

Destination::Destination(const std::filesystem::path& path,
                         const std::vector<std::filesystem::path>& protected_files)
    : name_(path == "-" ? "standard output" : path.string()), target_(path) {
  if (path.empty()) throw Error("the name of an output file is empty");
  const auto status = status_of(path, STDOUT_FILENO);
  if (!status && errno != ENOENT) fail_with_errno();
  if (status) {
    if (S_ISDIR(status->st_mode)) fail("it is a directory; name a file in it");
    for (const auto& input : protected_files) {
      if (S_ISREG(status->st_mode) && same_file(*status, status_of(input, STDIN_FILENO))) {
        fail(fmt::format("it is the input {}; choose another name", input.string()));
      }
    }
    // Under its own name, /dev/null is not standard output even if that goes there too.
    for (const int stream : {STDERR_FILENO, STDOUT_FILENO}) {
      if (path != "/dev/null" && same_file(*status, status_of("-", stream))) standard_stream_ = stream;
    }
    in_place_ = standard_stream_ >= 0 || !S_ISREG(status->st_mode);
    if (standard_stream_ < 0 && access(path.c_str(), W_OK) != 0) fail_with_errno();
  }
  if (!in_place_) follow_links();
  if (!in_place_) {
    open();
    discard();
  }
}

Destination::~Destination() { discard(); }

bool Destination::is_standard_output() const { return standard_stream_ == STDOUT_FILENO; }

void Destination::fail(std::string_view cause) const {
  throw Error(fmt::format("cannot write {}: {}", name_, cause));
}

void Destination::fail_with_errno() const { fail(std::generic_category().message(errno)); }

// The file that a link points to is replaced, even if it does not exist yet, and the link stays.
void Destination::follow_links() {
  constexpr int most_links = 64;  // ends a cycle; Linux itself follows at most 40
  std::error_code error;
  target_ = std::filesystem::absolute(target_, error);
  for (int links = 0; links < most_links && std::filesystem::is_symlink(target_, error); ++links) {
    const auto folder = std::filesystem::canonical(target_.parent_path(), error);
    in_place_ = folder.string().starts_with("/proc/");  // as /dev/fd/3 is: a file that someone holds open
    if (in_place_) return;
    target_ = folder / std::filesystem::read_symlink(target_, error);
  }
  if (!std::filesystem::is_directory(target_.parent_path(), error)) {
    fail(fmt::format("the directory {} does not exist", target_.parent_path().string()));
  }
}

void Destination::open() {
  if (standard_stream_ >= 0) {
    std::fflush(nullptr);  // what the caller has printed comes first
    descriptor_ = fcntl(standard_stream_, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  } else if (in_place_) {
    descriptor_ = ::open(target_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC | O_NOCTTY);
  } else {
    static std::atomic<unsigned> serial = 0;
    const auto old = status_of(target_, -1);
    std::filesystem::path name;
    do {
      name = target_.parent_path() / fmt::format(".sscd-{}-{}.tmp", getpid(), serial++);
      descriptor_ = ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, old ? 0600 : 0666);
    } while (descriptor_ < 0 && errno == EEXIST);
    if (descriptor_ >= 0) temporary_ = std::move(name);
    if (descriptor_ >= 0 && old) {
      // As far as we are allowed, the new file has the old one's owner and permissions.
      [[maybe_unused]] const int refused = fchown(descriptor_, old->st_uid, old->st_gid);
      fchmod(descriptor_, old->st_mode & 0777U);
    }
  }
  if (descriptor_ < 0) fail_with_errno();
}

void Destination::write(std::string_view bytes) {
  if (descriptor_ < 0) open();
  while (!bytes.empty()) {
    const ssize_t count = write_without_signals(descriptor_, bytes);
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      pollfd writable{descriptor_, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      fail_with_errno();
    }
  }
}

void Destination::commit() {
  if (descriptor_ < 0) open();
  // An old file is given up only once the new one is safely on the disk.
  const bool replaces = !in_place_ && status_of(target_, -1);
  if (replaces && fsync(descriptor_) != 0 && errno != EINVAL) fail_with_errno();
  if (close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) fail_with_errno();
  if (!in_place_ && std::rename(temporary_.c_str(), target_.c_str()) != 0) fail_with_errno();
  temporary_.clear();
}

void Destination::discard() noexcept {
  if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
  if (!temporary_.empty()) unlink(temporary_.c_str());
  temporary_.clear();
}

}  // namespace sscd::detail
