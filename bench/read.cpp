// Times reading a Matrix Market file into compressed form, beside cholmod_read_sparse, and writing it again.
//
//     bench_read FILE...
//
// Each figure is the best of a few runs, with the file in the page cache. CHOLMOD keeps one triangle of a
// symmetric matrix where sscd builds both. The exit code is 1 if sscd is not 3 times as fast on some file.

#include <cholmod.h>
#include <fmt/format.h>
#include <omp.h>
#include <unistd.h>
#include <sscd/io.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <limits>

namespace {

constexpr double target_ratio = 3;

template <class Work>
double best_seconds(const Work& work) {
  double best = std::numeric_limits<double>::infinity();
  double total = 0;
  for (int run = 0; run < 2 || (run < 10 && total < 0.3); ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    best = std::min(best, seconds);
    total += seconds;
  }
  return best;
}

void read_with_cholmod(const std::filesystem::path& path) {
  std::FILE* file = std::fopen(path.c_str(), "r");
  if (file == nullptr) throw sscd::Error("cannot open " + path.string());
  cholmod_common common;
  cholmod_start(&common);
  cholmod_sparse* a = cholmod_read_sparse(file, &common);
  const bool failed = a == nullptr;
  cholmod_free_sparse(&a, &common);
  cholmod_finish(&common);
  std::fclose(file);
  if (failed) throw sscd::Error("CHOLMOD cannot read " + path.string());
}

/// Compresses the file's own text, so that the gzip column parses the same digits as the others.
void compress(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::ifstream in(from, std::ios::binary);
  sscd::OutputFile out(to);
  std::string piece(std::size_t{1} << 20, '\0');
  while (in.read(piece.data(), std::ssize(piece)).gcount() > 0) {
    out.write({piece.data(), static_cast<std::size_t>(in.gcount())});
  }
  out.commit();
}

/// Prints a row of the table, and returns CHOLMOD's time over sscd's.
double measure_file(const std::filesystem::path& path) {
  const auto copy = std::filesystem::temp_directory_path() / fmt::format("sscd-bench-{}.mtx", getpid());
  const std::filesystem::path packed = copy.string() + ".gz";
  const int threads = omp_get_max_threads();

  const double cholmod = best_seconds([&] { read_with_cholmod(path); });
  omp_set_num_threads(1);
  const double serial = best_seconds([&] { sscd::read_matrix(path); });
  omp_set_num_threads(threads);
  const double parallel = best_seconds([&] { sscd::read_matrix(path); });

  compress(path, packed);
  const double gzip = best_seconds([&] { sscd::read_matrix(packed); });
  std::filesystem::remove(packed);

  const sscd::Matrix a = sscd::read_matrix(path);
  const double write = best_seconds([&] {
    sscd::write_matrix(copy, a);
    std::filesystem::remove(copy);
  });

  fmt::print("| {} | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} |\n", path.stem().string(),
             static_cast<double>(std::filesystem::file_size(path)) / 1e6, 1e3 * cholmod, 1e3 * serial,
             1e3 * parallel, cholmod / parallel, 1e3 * gzip, 1e3 * write);
  std::fflush(stdout);
  return cholmod / parallel;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw sscd::Error(fmt::format("usage: {} FILE.mtx...", argv[0]));
  fmt::print("| Matrix | MB | CHOLMOD, ms | 1 thread | {} threads | Ratio | From gzip | Writing |\n",
             omp_get_max_threads());
  fmt::print("|---|--:|--:|--:|--:|--:|--:|--:|\n");
  double least = std::numeric_limits<double>::infinity();
  for (int i = 1; i < argc; ++i) least = std::min(least, measure_file(argv[i]));
  fmt::print("\nThe least ratio is {:.1f}; the target is {}.\n", least, target_ratio);
  return least >= target_ratio ? 0 : 1;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 2;
}
