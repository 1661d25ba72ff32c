// Reads every file under files/, whose README says what each must give.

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
    EXPECT_TRUE(says(message, (role == "not-spd" ? "not-spd: " : "error: ") + file.string() + ": "));
    EXPECT_TRUE(says(message, words));
  }
  EXPECT_TRUE(expected.empty());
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
    if (expected.starts_with("exit 2")) {
      EXPECT_TRUE(says(got, "error: "));
      EXPECT_TRUE(says(got, expected.ends_with("convert it") ? "convert it" : expected.substr(8)));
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
