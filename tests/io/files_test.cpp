// Reads every file under files/, whose README says what each must give.

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <map>
#include <sstream>

#include "io/support.hpp"

namespace io_test {
namespace {

fs::path test_files() { return SSCD_SOURCE_DIR "/tests/io/files"; }
fs::path shared_files() { return SSCD_SOURCE_DIR "/../shared"; }

bool is_tagged(const fs::path& path, std::string_view tag) {
  return path.filename().string().find(tag) != std::string::npos;
}

bool needs_what_is_not_built(const fs::path& path) { return !has_matio && is_tagged(path, ".mat"); }

/// The second and third columns of a table with a heading, by its first.
std::map<std::string, std::pair<std::string, std::string>> expectations(const fs::path& path) {
  std::map<std::string, std::pair<std::string, std::string>> rows;
  std::istringstream text(contents(path));
  std::string name;
  std::getline(text, name);
  while (std::getline(text, name, '\t'))
    std::getline(std::getline(text, rows[name].first, '\t'), rows[name].second);
  return rows;
}

/// A small file's bytes behind a name that tells nothing and cannot be sought in.
class PipedFile {
 public:
  explicit PipedFile(const fs::path& path) {
    const std::string bytes = contents(path);
    EXPECT_EQ(pipe(ends_.data()), 0);
    EXPECT_EQ(write(ends_[1], bytes.data(), bytes.size()), std::ssize(bytes));
    close(ends_[1]);
  }
  PipedFile(const PipedFile&) = delete;
  PipedFile& operator=(const PipedFile&) = delete;
  ~PipedFile() { close(ends_[0]); }

  [[nodiscard]] fs::path path() const { return "/dev/fd/" + std::to_string(ends_[0]); }

 private:
  std::array<int, 2> ends_{};
};

/// Runs check(file, source) with each file of a folder as its own source, and then through a pipe.
template <class Check>
void for_each_file(const std::string& folder, const Check& check) {
  int count = 0;
  for (const fs::path& file : fs::directory_iterator(test_files() / folder)) {
    if (needs_what_is_not_built(file)) continue;
    SCOPED_TRACE(file.string());
    EXPECT_EQ(outcome([&] { check(file, file); }), "accepted");
    EXPECT_EQ(outcome([&] { check(file, PipedFile(file).path()); }), "accepted");
    ++count;
  }
  EXPECT_GT(count, 20);
}

TEST(Files, EveryFormOfTheMatrixReadsTheSame) {
  for_each_file("matrices", [](const fs::path& file, const fs::path& source) {
    std::vector<std::string> notes;
    const auto [a, b] = sscd::read_system(source, &notes);
    EXPECT_EQ(every_entry(a), (std::vector<double>{4, -1, 0, -1, 4.5, -1, 0, -1, 4}));
    EXPECT_EQ(b.values,
              is_tagged(file, ".with_b") ? (std::vector<double>{2.5, -4, 10}) : std::vector<double>());
    EXPECT_EQ(!notes.empty(), is_tagged(file, ".noted")) << testing::PrintToString(notes);
  });
}

TEST(Files, EveryFormOfTheVectorsReadsTheSame) {
  for_each_file("vectors", [](const fs::path& file, const fs::path& source) {
    std::vector<double> expected{2.5, -4, 10, 1, 0, 3};
    if (!is_tagged(file, ".two")) expected.resize(3);
    std::vector<std::string> notes;
    const sscd::Dense b = sscd::read_dense(source, 3, &notes);
    EXPECT_EQ(b.values, expected);
    EXPECT_EQ(b.rows, 3U);
    EXPECT_EQ(b.columns, expected.size() / 3);
    EXPECT_EQ(!notes.empty(), is_tagged(file, ".noted")) << testing::PrintToString(notes);
  });
}

TEST(Files, BadOnesAreRefusedByNameAndCause) {
  auto expected = expectations(test_files() / "bad/EXPECTED.tsv");
  for (const fs::path& file : fs::directory_iterator(test_files() / "bad")) {
    if (file.filename() == "EXPECTED.tsv") continue;
    const auto row = expected.extract(file.filename().string());
    ASSERT_FALSE(row.empty()) << file << " needs a row in EXPECTED.tsv";
    const auto& [role, words] = row.mapped();
    const std::string message = role == "vectors" ? outcome([&] { sscd::read_dense(file, 3); })
                                                  : outcome([&] { sscd::read_system(file); });
    const bool not_spd = role == "not-spd" && !needs_what_is_not_built(file);
    EXPECT_TRUE(says(message, (not_spd ? "not-spd: " : "error: ") + file.string() + ": "));
    EXPECT_TRUE(says(message, needs_what_is_not_built(file) ? "libmatio" : words));
  }
  EXPECT_TRUE(expected.empty());
}

// A file may still be read if only its padding, or a whole variable or vector at its end, is lost.
TEST(Files, ABinaryOneThatIsCutShortNeverGivesOtherValues) {
  const Scratch scratch;
  for (const char* name : {"petsc.with_b.bin", "petsc_dense.bin", "scipy.with_b.mat", "octave_v7.with_b.mat",
                           "scipy_problem.with_b.mat", "matio_v73.with_b.mat"}) {
    if (needs_what_is_not_built(name)) continue;
    const sscd::LinearSystem whole = sscd::read_system(test_files() / "matrices" / name);
    const std::string bytes = contents(test_files() / "matrices" / name);
    int accepted = 0;
    for (std::size_t size = 0; size < bytes.size(); size += 1 + size / 300) {
      outcome([&] {
        const auto [a, b] = sscd::read_system(scratch.with("cut", bytes.substr(0, size)));
        EXPECT_EQ(every_entry(a), every_entry(whole.a)) << name << " at " << size;
        EXPECT_TRUE(b.values.empty() || b.values == whole.b.values) << name << " at " << size;
        ++accepted;
      });
    }
    EXPECT_LE(accepted, 4) << name;
  }
}

TEST(Files, MatlabOnesNeedRoomForACopy) {
  if (!has_matio) GTEST_SKIP() << "built without libmatio";
  const Scratch scratch;
  const auto read = [] { sscd::read_matrix(test_files() / "matrices/scipy.with_b.mat"); };
  const char* const usual = std::getenv("TMPDIR");
  const std::string restored = usual != nullptr ? usual : "/tmp";
  setenv("TMPDIR", (scratch / "missing").c_str(), 1);
  EXPECT_TRUE(says(outcome(read), "set TMPDIR"));
  EXPECT_TRUE(says(outcome([&] { const sscd::OutputFile file(scratch / "x.mat"); }), "set TMPDIR"));
  setenv("TMPDIR", (scratch / "").c_str(), 1);
  EXPECT_EQ(outcome(read), "accepted");
  EXPECT_EQ(scratch.file_count(), 0);
  setenv("TMPDIR", restored.c_str(), 1);
}

TEST(Files, AMatlabOneThatIsLockedIsNotCalledDamaged) {
  if (!has_matio) GTEST_SKIP() << "built without libmatio";
  const Scratch scratch;
  const fs::path path = scratch.with("A.mat", contents(test_files() / "matrices/matio_v73.with_b.mat"));
  const auto read = [&] { sscd::read_matrix(path); };
  const int writer = open(path.c_str(), O_RDWR);
  ASSERT_EQ(flock(writer, LOCK_EX), 0);
  EXPECT_TRUE(says(outcome(read), "another program has locked it"));
  ASSERT_EQ(flock(writer, LOCK_SH), 0);
  EXPECT_EQ(outcome(read), "accepted");
  close(writer);
}

TEST(Files, OneThatCannotBeReadIsNamed) {
  EXPECT_TRUE(says(outcome([] { sscd::read_matrix("no such.mtx"); }), "no such.mtx: cannot open it"));
  EXPECT_TRUE(says(outcome([] { sscd::read_matrix(test_files()); }), "directory"));
}

TEST(Files, HeadingsDecideWhatWholeNumbersMean) {
  const Scratch scratch;
  const auto read = [&](std::string_view text, std::size_t rows) {
    return sscd::read_dense(scratch.with("b", text), rows).values;
  };
  EXPECT_EQ(read("a,b\n1,5\n2,6\n3,7\n", 3), (std::vector<double>{1, 2, 3, 5, 6, 7}));
  EXPECT_EQ(read("a\n1,5\n2,6\n3,7\n", 3), (std::vector<double>{1.5, 2.6, 3.7}));
  EXPECT_EQ(read("index,b\n1,5\n2,6\n3,7\n", 3), (std::vector<double>{5, 6, 7}));
  EXPECT_EQ(read("1,5\n2,6\n3,-7\n", 3), (std::vector<double>{1, 2, 3, 5, 6, -7}));
  EXPECT_EQ(read("1,5\n", 2), (std::vector<double>{1, 5}));
}

TEST(Files, NumbersAreRoundedCorrectlyAndUnderflowIsNoted) {
  const Scratch scratch;
  const auto file =
      scratch.with("b",
                   "%%MatrixMarket matrix array real general\n4 1\n9007199254740993.00000000000000000001\n"
                   "0.1-100\n1e-400\n4.9406564584124654D-324\n");
  std::vector<std::string> notes;
  EXPECT_EQ(sscd::read_dense(file, 4, &notes).values,
            (std::vector<double>{9007199254740994.0, 1e-101, 0, 0x1p-1074}));
  ASSERT_EQ(notes.size(), 1U);
  EXPECT_TRUE(says(notes[0], "read as 0, the first on line 5"));
}

TEST(Files, RealFilesEndAsTheirIndexSays) {
  if (!fs::exists(shared_files() / "formats")) GTEST_SKIP() << "no ../shared/formats";
  for (const auto& row : expectations(shared_files() / "formats/INDEX.tsv")) {
    const std::string& expected = row.second.first;
    const std::string got = outcome([&] { sscd::read_matrix(shared_files() / "formats" / row.first); });
    if (expected.ends_with("convert it")) {  // MATLAB and PETSc files, which need no converting
      EXPECT_TRUE(says(got, needs_what_is_not_built(row.first) ? "libmatio" : "accepted"));
    } else if (expected.starts_with("exit 2")) {
      EXPECT_TRUE(says(got, "error: "));
      EXPECT_TRUE(says(got, expected.substr(8)));
    } else {
      EXPECT_TRUE(says(got, expected == "exit 3: not symmetric" ? "not-spd: " : "accepted")) << row.first;
    }
  }
  const auto read = [](const char* name) { return every_entry(sscd::read_matrix(shared_files() / name)); };
  EXPECT_TRUE(read("formats/bcsstk01.rsa") == read("formats/bcsstk01.rb"));
  EXPECT_TRUE(read("formats/1138_bus_csr.npz") == read("matrices/1138_bus.mtx.gz"));
  EXPECT_TRUE(read("formats/1138_bus_coo.npz") == read("matrices/1138_bus.mtx.gz"));
}

}  // namespace
}  // namespace io_test
