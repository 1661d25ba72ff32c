// Inputs of the kinds that break other solvers. The tables beside the files say how each must end.

#include <sscd/io.hpp>
#include <sscd/options.hpp>

#include <algorithm>
#include <cctype>

#include "shell.hpp"

namespace sscd::test {
namespace {

/// The rows of a table of tab-separated values, without its header.
std::vector<std::vector<std::string>> table_rows(const std::filesystem::path& file) {
  std::vector<std::vector<std::string>> rows;
  for (const std::string& line : split(file_text(file), '\n')) rows.push_back(split(line, '\t'));
  if (!rows.empty()) rows.erase(rows.begin());
  return rows;
}

class Coordinates : public ShellTest {};

TEST_F(Coordinates, ComeAsATableWithARowForEachNode) {
  put_grid("solid.mtx", {6});
  for (const char* const table : {"0,0\n1,0\n2,1\n", "x y z\n0 0 0\n1 0.5 2\n"}) {
    put("nodes.txt", table);
    EXPECT_TRUE(ends(run("sscd solve solid.mtx --method multilevel --coordinates - < nodes.txt"), 0))
        << table;
  }
  EXPECT_TRUE(ends(run("sscd solve solid.mtx --method sweep --coordinates nodes.txt"), 2, "would ignore"));
  put("nodes.txt", "0 0\n1 0\n2 1\n3 1\n");
  EXPECT_TRUE(
      ends(run("sscd solve solid.mtx --coordinates nodes.txt"), 2, "4 rows of 2 coordinates do not fit"));
}

class Cases : public ShellTest, public testing::WithParamInterface<std::string> {};

TEST_P(Cases, EndAsListed) {
  const std::filesystem::path folder = SSCD_SOURCE_DIR "/tests/program/cases";
  const auto rows = table_rows(folder / "EXPECTED.tsv");
  ASSERT_GE(rows.size(), 25U);
  for (const auto& row : rows) {
    const std::string& expected = row.at(2);
    const std::string stem = folder / row[0];
    SCOPED_TRACE(row[0]);
    put("x.mtx", "old");
    const Finished solve =
        run("sscd solve '" + stem + ".mtx' '" + stem + ".rhs' -o x.mtx --json --method " + GetParam());

    const auto codes = split(row[1], ' ');
    ASSERT_NE(std::find(codes.begin(), codes.end(), std::to_string(solve.code)), codes.end())
        << solve.out << solve.err;
    EXPECT_EQ(solve.json("status") == "converged", solve.code == 0);
    if (solve.code >= 2) {
      EXPECT_EQ(text("x.mtx"), "old");
    }
    if (expected.starts_with("x = [")) {
      std::vector<double> x;
      for (const std::string& value : split(expected.substr(5), ',')) x.push_back(std::stod(value));
      EXPECT_TRUE(holds("x.mtx", x));
    } else if (expected.starts_with("any x")) {
      EXPECT_LE(residual(stem + ".mtx", stem + ".rhs", "x.mtx"), 1e-8);
      EXPECT_TRUE(contains(solve.err, "singular"));
    } else if (expected.starts_with("the message has")) {
      EXPECT_TRUE(contains(solve.err, split(expected, '"').at(1)));
      EXPECT_TRUE(contains(solve.json("message"), split(expected, '"').at(1)));
    } else {
      EXPECT_NE(solve.json("status"), "out_of_memory");
    }
  }
}

// issd is left out: it does not promise to converge.
INSTANTIATE_TEST_SUITE_P(Program, Cases,
                         testing::Values("auto", "sweep", "multilevel", "direct", "rcd", "sscd", "msscd",
                                         "ssd", "scond", "iscond", "sd", "msd", "asscd"),
                         [](const auto& test) { return test.param; });

class OtherProjectsFiles : public ShellTest {
 protected:
  void check_singular(const std::string& file) {
    Dense b(read_matrix(file).size(), 1);
    b(0, 0) = 1;
    write_dense(path("b.mtx"), b);
    EXPECT_TRUE(ends(run("sscd solve '" + file + "' b.mtx"), 1, "singular"));
    b(b.rows - 1, 0) = -1;
    write_dense(path("b.mtx"), b);
    EXPECT_TRUE(ends(run("sscd solve '" + file + "' b.mtx -o x.mtx"), 0, "singular"));
    EXPECT_LE(residual(file, "b.mtx", "x.mtx"), 1e-8);
  }

  /// `expected` is such as "exit 2: complex".
  void check_refused(const std::string& file, const std::string& expected) {
    const Finished solve = run("sscd solve '" + file + "'");
    EXPECT_TRUE(ends(solve, std::stoi(expected.substr(5))));
    for (const char* word : {"symmetric", "definite", "pattern", "complex", "square"}) {
      if (contains(expected, word)) {
        EXPECT_TRUE(contains(solve.err, word));
      }
    }
  }
};

TEST_F(OtherProjectsFiles, EndAsListed) {
  const std::filesystem::path folder = SSCD_SOURCE_DIR "/../shared/formats";
  const auto rows = table_rows(folder / "INDEX.tsv");
  if (rows.empty()) GTEST_SKIP() << "no files in " << folder;
  for (const auto& row : rows) {
    SCOPED_TRACE(row[0]);
    const std::string file = folder / row[0];
    const std::string& expected = row.at(1);
    if (expected.starts_with("singular")) {
      check_singular(file);
    } else if (contains(expected, "MATLAB") && SSCD_HAS_MATIO == 0) {
      EXPECT_TRUE(ends(run("sscd solve '" + file + "'"), 2, "libmatio"));
    } else if (expected.starts_with("exit") &&
               !expected.ends_with("convert it")) {  // those are read as they are
      check_refused(file, expected);
    } else {
      const std::string tolerance = contains(expected, "--tol 1e-6") ? "1e-6" : "1e-8";
      const Finished solve = run("cat '" + file + "' | sscd solve - --json --tol " + tolerance);
      ASSERT_TRUE(ends(solve, 0));
      EXPECT_LE(solve.number("relative_residual"), std::stod(tolerance));
    }
  }
}

}  // namespace
}  // namespace sscd::test
