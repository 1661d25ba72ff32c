#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <sscd/version.hpp>

#include <array>
#include <cmath>

#include "io/support.hpp"

namespace io_test {
namespace {

using sscd::OutputFile;

void replace_with(const fs::path& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

std::string opening(const fs::path& path, const std::vector<fs::path>& protected_files = {}) {
  return outcome([&] { const OutputFile file(path, protected_files); });
}

/// Points a standard stream at a file for a scope.
class Redirection {
 public:
  Redirection(int stream, const fs::path& path, int flags) : stream_(stream), saved_(dup(stream)) {
    std::fflush(nullptr);
    const int file = open(path.c_str(), flags);
    dup2(file, stream);
    close(file);
  }
  Redirection(const Redirection&) = delete;
  Redirection& operator=(const Redirection&) = delete;
  ~Redirection() {
    dup2(saved_, stream_);
    close(saved_);
  }

 private:
  int stream_;
  int saved_;
};

TEST(Output, ChangesNothingUntilItIsCommitted) {
  const Scratch scratch;
  const fs::path path = scratch.with("x", "old");
  const auto permissions = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
  fs::permissions(path, permissions);
  {
    OutputFile file(path);
    EXPECT_EQ(scratch.file_count(), 1);
    file.write(std::string(100000, 'x'));
    EXPECT_EQ(contents(path), "old");
  }
  EXPECT_EQ(contents(path), "old");
  EXPECT_EQ(scratch.file_count(), 1);
  replace_with(path, "new");
  EXPECT_EQ(contents(path), "new");
  EXPECT_EQ(fs::status(path).permissions(), permissions);
  EXPECT_EQ(scratch.file_count(), 1);
}

TEST(Output, IsCheckedAtOnce) {
  const Scratch scratch;
  EXPECT_TRUE(says(opening(""), "empty"));
  EXPECT_TRUE(says(opening(scratch / "."), "is a directory"));
  EXPECT_TRUE(says(opening(scratch / "missing/x.mtx"), "missing does not exist"));
  EXPECT_TRUE(says(opening(scratch / std::string(300, 'x')), "too long"));
  EXPECT_TRUE(says(opening(scratch / "x.npz"), ".npz files are not written"));
  EXPECT_TRUE(says(opening(scratch / "x.mat"), has_matio ? "accepted" : "libmatio"));
  fs::create_symlink("loop", scratch / "loop");
  EXPECT_TRUE(says(opening(scratch / "loop"), "symbolic links"));
}

TEST(Output, NeverReplacesAnInputUnderAnyName) {
  const Scratch scratch;
  const fs::path input = scratch.with("A.mtx", "matrix");
  fs::create_symlink(input, scratch / "soft");
  fs::create_hard_link(input, scratch / "hard");
  for (const char* name : {"A.mtx", "./A.mtx", "soft", "hard"}) {
    EXPECT_TRUE(says(opening(scratch / name, {scratch / "absent", input}), "it is the input"));
  }
  const Redirection redirection(STDIN_FILENO, input, O_RDONLY);
  EXPECT_TRUE(says(opening(input, {"-"}), "it is the input"));
}

TEST(Output, GoesThroughLinksAndLeavesThem) {
  const Scratch scratch;
  fs::create_directory(scratch / "sub");
  fs::create_symlink("../target", scratch / "sub/inner");
  fs::create_symlink("sub/inner", scratch / "outer");
  for (const char* text : {"created", "replaced"}) {
    replace_with(scratch / "outer", text);
    EXPECT_EQ(contents(scratch / "target"), text);
    EXPECT_TRUE(fs::is_symlink(scratch / "outer") && fs::is_symlink(scratch / "sub/inner"));
  }
}

TEST(Output, RunningOutOfRoomLeavesTheOldFileWhole) {
  const Scratch scratch;
  ASSERT_GT(sscd::default_threads(), 0);  // LLVM's OpenMP writes a file as it starts
  for (const char* name : {"x.mtx", "x.mtx.gz"}) {
    const fs::path path = scratch.with(name, "old");
    {
      OutputFile file(path);
      rlimit before{};
      getrlimit(RLIMIT_FSIZE, &before);
      const rlimit small{100, before.rlim_max};
      setrlimit(RLIMIT_FSIZE, &small);
      const std::string message = outcome([&] { sscd::write_dense(file, sscd::Dense(100000, 1)); });
      setrlimit(RLIMIT_FSIZE, &before);
      EXPECT_TRUE(says(message, "cannot write " + path.string()));
      EXPECT_TRUE(says(outcome([&] { file.commit(); }), "has failed"));
    }
    EXPECT_EQ(contents(path), "old");
    EXPECT_EQ(scratch.file_count(), 1);
    fs::remove(path);
  }
  if (fs::is_character_file("/dev/full")) {
    EXPECT_TRUE(says(outcome([] { replace_with("/dev/full", "x"); }), "No space left"));
  }
}

TEST(Output, APipeIsWrittenInPlaceAndClosingItIsAnError) {
  const Scratch scratch;
  const fs::path path = scratch / "pipe";
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  OutputFile file(path);  // must not wait for a reader
  const int reader = open(path.c_str(), O_RDONLY | O_NONBLOCK);
  file.write("text");
  file.commit();
  std::array<char, 8> got{};
  EXPECT_EQ(read(reader, got.data(), got.size()), 4);
  EXPECT_STREQ(got.data(), "text");
  EXPECT_TRUE(fs::is_fifo(path));

  std::string message;
  {
    const Redirection redirection(STDOUT_FILENO, path, O_WRONLY);
    close(reader);
    message = outcome([] { replace_with("-", "text"); });
  }
  EXPECT_TRUE(says(message, "cannot write standard output: Broken pipe"));
}

TEST(Output, StandardStreamsWorkUnderEveryName) {
  const Scratch scratch;
  const fs::path log = scratch.with("log", "1\n");
  bool recognised = false;
  {
    const Redirection redirection(STDOUT_FILENO, log, O_WRONLY | O_APPEND);
    replace_with("-", "2\n");
    replace_with("/dev/stdout", "3\n");
    recognised =
        OutputFile("/dev/stdout").is_standard_output() && !OutputFile(scratch / "x").is_standard_output();
  }
  EXPECT_TRUE(recognised);
  const Redirection redirection(STDIN_FILENO, log, O_RDONLY);
  EXPECT_EQ(sscd::read_dense("-", 3).values, (std::vector<double>{1, 2, 3}));
}

TEST(Output, HasTheUsualLayoutAndOnlyFiniteValues) {
  const Scratch scratch;
  sscd::Dense x(3, 1);
  x.values = {2.5, -4, 10};
  sscd::write_dense(scratch / "x.mtx", x, "a\nb");
  EXPECT_EQ(contents(scratch / "x.mtx"),
            "%%MatrixMarket matrix array real general\n% a\n% b\n3 1\n2.5\n-4\n10\n");
  sscd::write_dense(scratch / "x.npy", x);
  EXPECT_EQ(contents(scratch / "x.npy"), contents(SSCD_SOURCE_DIR "/tests/io/files/vectors/numpy.npy"));
  x.values[1] = NAN;
  EXPECT_TRUE(says(outcome([&] { sscd::write_dense(scratch / "x.mtx", x); }), "not numbers"));
}

}  // namespace
}  // namespace io_test
