// Times each step that method `auto` puts a price on: bench_costs FILE... > costs.csv
// With --eigensolvers first, it times those instead, with NAME_mass beside a FILE as M, or else its diagonal.
// bench/fit_costs reads the result. A step that would take too long is left empty.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sscd/gallery.hpp>
#include <sscd/io.hpp>

#include <algorithm>
#include <chrono>
#include <deque>
#include <map>
#include <utility>

#include "cholesky/cholesky.hpp"
#include "krylov/pcg_solver.hpp"
#include "linalg/graph.hpp"
#include "linalg/prepare.hpp"
#include "precondition/amg/multigrid.hpp"
#include "solver/auto/cost_model.hpp"
#include "solver/auto/patch.hpp"
#include "spectral/lobpcg.hpp"
#include "spectral/spectrum.hpp"

namespace sscd::detail {
namespace {

const std::vector<std::string> solver_fields{
    // The matrix.
    "rows", "entries", "node_size", "is_solid", "positive_share", "local", "patch_is_hard", "separator",
    "likeness_to_mesh",
    // Seconds, but for the counts of iterations and the work of one, which is the library's own estimate.
    "ssor_set_up", "ssor_iteration", "ssor_block_iteration", "ssor_iterations", "multigrid_set_up",
    "multigrid_work", "multigrid_iteration", "multigrid_block_iteration", "multigrid_iterations", "analysis",
    "dissection", "flops", "factor_entries", "first_factor", "factor_in_single", "solve_in_single", "factor",
    "solve", "block_solve"};
const std::vector<std::string> eigensolver_fields{
    "rows",         "entries",          "mass_entries",     "factor_entries",
    "pairs",        "lobpcg_block",     "ssor_iteration",   "block_shift_invert",
    "shift_invert", "lobpcg_iteration", "lobpcg_iterations"};
using Row = std::map<std::string, double>;

// The best of a few runs, or of one if that is long.
template <class Work>
double seconds(const Work& work) {
  constexpr int most_runs = 5;
  constexpr double enough = 0.4;
  double best = HUGE_VAL;
  double total = 0;
  for (int run = 0; run < most_runs && total < enough; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    best = std::min(best, elapsed.count());
    total += elapsed.count();
  }
  return best;
}

// Runs PCG for a while. Returns the seconds of one iteration, and how many the solve takes or is forecast to.
std::pair<double, double> iterate(const std::shared_ptr<const System>& system, Preconditioner& m,
                                  std::size_t count, double time_limit) {
  const std::size_t n = system->size();
  const std::vector<double> b = gallery::random_vector(n * count, 1);
  std::vector<double> x(b.size());
  const Options options;
  Monitor monitor(options);
  std::deque<Column> columns;
  std::vector<Column*> open(count);
  for (std::size_t j = 0; j < count; ++j) {
    open[j] = &columns.emplace_back(
        Column{.equation = {system, j, std::span(b).subspan(j * n, n), std::span(x).subspan(j * n, n)},
               .verdict = {.aim = options.tolerance}});
  }
  PcgSolver pcg(*system, m);
  constexpr std::size_t least_steps = 8;
  pcg.start_round(open, monitor);
  std::vector<double> times{monitor.seconds()};
  while (pcg.wants_iteration() &&
         (times.size() <= least_steps || times.back() - times.front() < time_limit)) {
    pcg.iterate(monitor);
    times.push_back(monitor.seconds());
  }
  const double left = pcg.wants_iteration() ? pcg.history().remaining_iterations() : 0;
  std::vector<double> steps;
  for (std::size_t k = 1; k < times.size(); ++k) steps.push_back(times[k] - times[k - 1]);
  std::ranges::sort(steps);
  return {steps.empty() ? NAN : steps[steps.size() / 2], static_cast<double>(steps.size()) + left};
}

void time_pcg(const std::string& name, const std::shared_ptr<const System>& system, Preconditioner& m,
              Row& row) {
  constexpr double for_a_count = 0.7;
  constexpr double for_a_time = 0.05;
  std::tie(row[name + "_iteration"], row[name + "_iterations"]) = iterate(system, m, 1, for_a_count);
  row[name + "_block_iteration"] = iterate(system, m, widest_block, for_a_time).first;
}

void time_iterative_methods(const std::shared_ptr<const System>& system, Row& row) {
  std::unique_ptr<Ssor> ssor;
  row["ssor_set_up"] = seconds([&] {
    ssor.reset();
    ssor = std::make_unique<Ssor>(system);
    ssor->over_relax();
  });
  row["local"] = static_cast<double>(ssor->matrix().schedule.local);
  time_pcg("ssor", system, *ssor, row);
  ssor.reset();

  std::unique_ptr<Multigrid> multigrid;
  row["multigrid_set_up"] = seconds([&] {
    multigrid.reset();
    multigrid = std::make_unique<Multigrid>(system, NearNullHints{}, [] {});
  });
  row["multigrid_work"] = multigrid->iteration_work();
  time_pcg("multigrid", system, *multigrid, row);
}

void time_direct_method(const Csr& a, Row& row) {
  constexpr double most_seconds_to_order = 3;
  constexpr double most_flops = 1.5e11;
  std::optional<Cholesky> cholesky;
  row["analysis"] = seconds([&] { cholesky.reset(), cholesky.emplace(a); });
  if (row["analysis"] > most_seconds_to_order) return;
  const auto once = [](const auto& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  row["dissection"] = once([&] { cholesky->improve_ordering(a); });
  row["flops"] = cholesky->cost().flops;
  row["factor_entries"] = cholesky->cost().entries;
  if (row["flops"] > most_flops) return;

  const std::vector<double> b = gallery::random_vector(std::size_t{widest_block} * a.rows, 1);
  std::vector<double> x(b.size());
  const auto solve = [&](std::size_t columns) {
    return seconds(
        [&] { cholesky->solve(std::span(b).first(columns * a.rows), std::span(x).first(columns * a.rows)); });
  };
  bool factored = false;
  row["first_factor"] = once([&] { factored = cholesky->factorise(a); });
  if (!factored) return;
  row["solve"] = solve(1);
  row["block_solve"] = solve(widest_block);
  // A change of precision gives the factor fresh memory, as a first factorisation has.
  const double in_single = once([&] { factored = cholesky->factorise(a, {.scalar = Scalar::float32}); });
  if (factored) row["factor_in_single"] = in_single, row["solve_in_single"] = solve(1);
  row["factor"] = once([&] { cholesky->factorise(a); });
}

Row measure(const Matrix& matrix) {
  const auto system = prepare(matrix);
  const Csr& a = *system->a;
  FactorForecast e{static_cast<double>(a.rows), static_cast<double>(a.entries())};
  e.separator = level_sets(a, static_cast<Index>(e.widest_mesh_separator())).widest;
  const Nodes nodes = find_nodes(*system);
  Row row{{"rows", e.rows},
          {"entries", e.entries},
          {"node_size", nodes.size},
          {"is_solid", static_cast<double>(nodes.is_solid)},
          {"positive_share", positive_share(*system)},
          {"patch_is_hard", static_cast<double>(examine_patch(*system).is_hard)},
          {"separator", e.separator},
          {"likeness_to_mesh", e.likeness_to_mesh()}};
  time_iterative_methods(system, row);
  if (e.separator * e.likeness_to_mesh() < e.widest_mesh_separator()) time_direct_method(a, row);
  return row;
}

// The iterations are counted only if they finish within a few seconds.
void time_lobpcg(const Pencil& pencil, std::size_t count, Row& row) {
  constexpr std::chrono::seconds time_limit{4};
  constexpr std::size_t least_steps = 8;
  std::vector<std::chrono::steady_clock::time_point> ends;
  const auto after_iteration = [&](std::size_t /*converged*/) {
    ends.push_back(std::chrono::steady_clock::now());
    const auto total = ends.back() - ends.front();
    row["lobpcg_iteration"] =
        std::chrono::duration<double>(total).count() / static_cast<double>(ends.size() - 1);
    if (ends.size() > least_steps && total > time_limit) throw Halt(Status::time_limit, "");
  };
  try {
    EigensolverChooser chooser(
        pencil, {.eigensolver = Eigensolver::lobpcg, .tolerance = 1e-6, .progress = after_iteration});
    if (chooser.find(count).eigensolver == Eigensolver::lobpcg && !ends.empty())
      row["lobpcg_iterations"] = static_cast<double>(ends.size());
  } catch (const Halt& halt) {
    if (halt.status() != Status::time_limit) throw;
  }
}

std::vector<Row> measure_eigensolvers(const std::filesystem::path& file) {
  constexpr double most_flops = 1.5e11;
  const auto system = prepare(read_matrix(file));
  const auto mass_file = file.parent_path() / (file.stem().string() + "_mass" + file.extension().string());
  const bool has_mass = std::filesystem::exists(mass_file);
  const Pencil pencil(system, has_mass ? prepare(read_matrix(mass_file)) : nullptr, !has_mass);
  Ssor ssor(system);
  ssor.over_relax();
  const double unit = iterate(system, ssor, 1, 0.2).first;

  std::vector<Row> rows;
  for (const std::size_t count : {1, 2, 6, 20, 60}) {
    if (std::cmp_less_equal(count, system->null_components.count)) continue;  // these need no search
    rows.push_back({{"rows", pencil.a().rows},
                    {"entries", pencil.a().entries()},
                    {"mass_entries", pencil.mass() != nullptr ? pencil.mass()->entries() : 0},
                    {"pairs", count},
                    {"lobpcg_block", lobpcg_block_size(count)},
                    {"ssor_iteration", unit}});
    time_lobpcg(pencil, count, rows.back());
  }
  EigenProblem problem{.a = pencil.a(), .mass = pencil.mass(), .tolerance = 1e-6};
  ShiftInvert solver(pencil, problem);
  solver.improve_ordering();
  if (solver.cost().flops > most_flops) return rows;
  const auto find = [&](LanczosKind kind) {
    return solver.find(kind, {1000}, {}).pairs.all_converged(problem);
  };
  find(LanczosKind::block);  // which makes the factor
  for (Row& row : rows) {
    problem.count = static_cast<std::size_t>(row["pairs"]);
    row["factor_entries"] = solver.cost().entries;
    row["block_shift_invert"] = seconds([&] { find(LanczosKind::block); });
    row["shift_invert"] = seconds([&] { find(LanczosKind::single_vector); });
  }
  return rows;
}

}  // namespace
}  // namespace sscd::detail

int main(int argc, char** argv) {
  using namespace sscd::detail;
  if (argc < 2) {
    fmt::print(stderr, "usage: bench_costs [--eigensolvers] FILE... > costs.csv\n");
    return 2;
  }
  const bool of_eigensolvers = std::string_view(argv[1]) == "--eigensolvers";
  const std::vector<std::string>& fields = of_eigensolvers ? eigensolver_fields : solver_fields;
  fmt::print("matrix,{}\n", fmt::join(fields, ","));
  for (const char* const file : std::span(argv + (of_eigensolvers ? 2 : 1), argv + argc)) {
    std::string name = std::filesystem::path(file).filename();
    name = name.substr(0, name.find('.'));
    if (name.ends_with("_mass")) continue;
    try {
      for (const Row& row :
           of_eigensolvers ? measure_eigensolvers(file) : std::vector{measure(sscd::read_matrix(file))}) {
        fmt::print("{}", name);
        for (const std::string& field : fields)
          fmt::print(",{}", row.contains(field) ? fmt::format("{:.6g}", row.at(field)) : "");
        fmt::print("\n");
      }
      std::fflush(stdout);
    } catch (const std::exception& error) {
      fmt::print(stderr, "skipped {}: {}\n", file, error.what());
    }
  }
}
