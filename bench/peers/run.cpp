#include "run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace sscd::bench {

std::string Run::csv() const {
  std::ostringstream name;
  name << std::quoted(matrix, '"', '"');
  return fmt::format("{},{},{},{},{},{:.6g},{:.6g},{},{:.3g},{:.1f},{},{},{},{}\n", solver, threads, columns,
                     timed_columns, status, seconds, setup_seconds, iterations, residual, peak_mb,
                     method.empty() ? "-" : method, n, nnz, name.str());
}

std::optional<Run> Run::parse(std::string_view line) {
  const std::size_t quote = line.find('"');
  const std::size_t end = line.rfind('"');
  if (quote == end) return std::nullopt;
  std::string fields(line.substr(0, quote));
  std::ranges::replace(fields, ',', ' ');
  Run run;
  std::istringstream in(fields);
  in >> run.solver >> run.threads >> run.columns >> run.timed_columns >> run.status >> run.seconds >>
      run.setup_seconds >> run.iterations >> run.residual >> run.peak_mb >> run.method >> run.n >> run.nnz;
  for (std::size_t i = quote + 1; i < end; i += line[i] == '"' ? 2 : 1) run.matrix += line[i];
  return in ? std::optional(run) : std::nullopt;
}

}  // namespace sscd::bench
