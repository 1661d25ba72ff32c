#include <sscd/sscd.h>
#include <sscd/sscd.hpp>

#include <algorithm>
#include <bit>
#include <functional>
#include <limits>
#include <memory>
#include <string>

#include "c_calls.hpp"

namespace sscd::c_interface {

/// The caller's progress function, and the figures that it is given. It has no argument that marks a call
/// from set-up, so such a call repeats the last figures.
struct ProgressRelay {
  decltype(sscd_options::progress) call = nullptr;
  void* context = nullptr;
  std::int64_t iteration = 0;
  double relative_residual = std::numeric_limits<double>::quiet_NaN();

  bool operator()(const Progress& progress) {
    if (!progress.setting_up) {
      iteration = static_cast<std::int64_t>(progress.iteration);
      relative_residual = progress.relative_residual;
    }
    return call(context, iteration, relative_residual) == 0;
  }
};

}  // namespace sscd::c_interface

struct sscd_solver {
  sscd::Solver solver;
  std::size_t n;
  std::unique_ptr<sscd::c_interface::ProgressRelay> relay;  // null without a progress function
};

struct sscd_preconditioner {
  sscd::Preconditioner m;
  std::size_t n;
};

namespace sscd::c_interface {
namespace {

/// A caller's indices, counted from 0.
template <class Index>
class ZeroBased {
 public:
  ZeroBased(const Index* data, std::size_t count, int flags, const char* what)
      : indices_(c_array(data, count, what)) {
    if ((flags & SSCD_ONE_BASED) == 0) return;
    shifted_.reserve(count);
    for (const Index index : indices_) {
      if (index < 1)
        throw Error(std::string(what) + " holds " + std::to_string(index) +
                    ", but SSCD_ONE_BASED counts from 1");
      shifted_.push_back(index - 1);
    }
    indices_ = shifted_;
  }

  [[nodiscard]] std::span<const Index> get() const { return indices_; }

 private:
  std::span<const Index> indices_;
  std::vector<Index> shifted_;
};

/// *matrix = make(n, triangles).
template <class Make>
int create_c_matrix(std::int64_t n, int flags, sscd_matrix** matrix, const Make& make) {
  return without_exceptions([&] {
    pointee(matrix, "matrix") = nullptr;
    checked_count(flags, 0, SSCD_ONE_TRIANGLE | SSCD_ONE_BASED | SSCD_SINGLE_PRECISION, "flags");
    const Triangles stored = (flags & SSCD_ONE_TRIANGLE) != 0 ? Triangles::one : Triangles::both;
    const Matrix a = make(checked_count(n, 1, most_c_rows, "n"), stored);
    *matrix = new sscd_matrix{(flags & SSCD_SINGLE_PRECISION) != 0 ? a.as_single_precision() : a};
    return SSCD_OK;
  });
}

template <class Index>
int c_matrix_from_csr(std::int64_t n, const Index* row_offsets, const Index* columns, const double* values,
                      int flags, sscd_matrix** matrix) {
  return create_c_matrix(n, flags, matrix, [&](std::size_t size, Triangles stored) {
    const ZeroBased offsets(row_offsets, size + 1, flags, "row_offsets");
    // One-based offsets without their flag would claim an entry beyond the caller's arrays.
    if (offsets.get().front() != 0) throw Error("row_offsets must start at 0, or at 1 with SSCD_ONE_BASED");
    const std::size_t count = checked_count(offsets.get().back(), 0, most_c_entries, "the number of entries");
    return Matrix::from_csr(offsets.get(), ZeroBased(columns, count, flags, "columns").get(),
                            c_array(values, count, "values"), stored);
  });
}

template <class Index>
int c_matrix_from_triplets(std::int64_t n, std::int64_t entries, const Index* rows, const Index* columns,
                           const double* values, int flags, sscd_matrix** matrix) {
  return create_c_matrix(n, flags, matrix, [&](std::size_t size, Triangles stored) {
    const std::size_t count = checked_count(entries, 0, most_c_entries, "count");
    return Matrix::from_triplets(size, ZeroBased(rows, count, flags, "rows").get(),
                                 ZeroBased(columns, count, flags, "columns").get(),
                                 c_array(values, count, "values"), stored);
  });
}

// A negative number leaves a field unset. A NaN is passed on, to be refused.
Limits from_c_limits(double tolerance, std::int64_t max_iterations, double time_limit) {
  Limits limits;
  if (!(tolerance < 0)) limits.tolerance = tolerance;
  if (max_iterations >= 0) limits.max_iterations = max_iterations;
  if (!(time_limit < 0)) limits.time_limit = time_limit;
  return limits;
}

Options from_c_options(const sscd_options* or_null, const char* method, const sscd_matrix& matrix) {
  const std::size_t n = matrix.a.size();
  const sscd_options given = or_null != nullptr ? *or_null : sscd_default_options();
  Options options;
  if (method != nullptr) options.method = by_name(methods(), method, "method");
  const Limits limits = from_c_limits(given.tolerance, given.max_iterations, given.time_limit);
  options.tolerance = limits.tolerance.value_or(options.tolerance);
  options.max_iterations = limits.max_iterations;
  options.time_limit = limits.time_limit;
  options.threads = threads_from_c(given);
  if (given.seed >= 0) options.seed = given.seed;
  if (given.k >= 0) options.k = given.k;
  if (given.tau >= 0) options.tau = given.tau;
  if (given.expected_solves >= 0) options.expected_solves = given.expected_solves;
  if (given.direction_count > 0) {
    Dense directions(n, checked_count(given.direction_count, 1, most_c_rows, "direction_count"));
    std::copy_n(&pointee(given.directions, "directions"), directions.values.size(),
                directions.values.begin());
    options.directions = std::move(directions);
  } else if (options.method == Method::automatic || options.method == Method::multilevel) {
    options.coordinates = matrix.coordinates;
  }
  return options;
}

int create_solver(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                  bool is_independent, sscd_solver** solver) {
  return without_exceptions([&] {
    pointee(solver, "solver") = nullptr;
    const Matrix& a = pointee(matrix, "matrix").a;
    Options chosen = from_c_options(options, method, *matrix);
    chosen.independent_solves = is_independent;
    std::unique_ptr<ProgressRelay> relay;
    if (has_progress_function(options)) {
      relay = std::make_unique<ProgressRelay>(ProgressRelay{options->progress, options->context});
      chosen.callback = std::ref(*relay);
    }
    *solver = new sscd_solver{Solver(a, std::move(chosen)), a.size(), std::move(relay)};
    return SSCD_OK;
  });
}

/// Solves, with the figures of the starting point ready for a set-up that comes before the first iteration.
Report solve_and_relay(sscd_solver& s, std::span<const double> b, std::span<double> x, const Limits& limits) {
  if (!s.relay) return s.solver.solve_with_limits(b, x, limits);
  Report start;
  start.relative_residual = 1;
  if (std::ranges::any_of(x, [](double value) { return std::bit_cast<std::uint64_t>(value) != 0; })) {
    // Any x meets this tolerance, so the call only measures. A solve that is refused must leave x as it was.
    std::vector<double> guess(x.begin(), x.end());
    start = s.solver.solve_with_limits(b, guess, {.tolerance = std::numeric_limits<double>::max()});
  }
  s.relay->iteration = 0;
  s.relay->relative_residual = start.relative_residual;
  Report report = s.solver.solve_with_limits(b, x, limits);
  report.setup_seconds += start.setup_seconds;
  report.solve_seconds += start.solve_seconds;
  return report;
}

sscd_report to_c_report(const Report& report) {
  sscd_report result{.iterations = static_cast<std::int64_t>(report.iterations),
                     .relative_residual = report.relative_residual,
                     .backward_error = report.backward_error,
                     .setup_seconds = report.setup_seconds,
                     .solve_seconds = report.solve_seconds,
                     .singular = report.singular ? 1 : 0};
  copy_text(name(report.status), result.status);
  copy_text(name(report.method), result.method);
  return result;
}

int c_solve(sscd_solver* solver, std::int64_t columns, const double* b, double* x, const Limits& limits,
            double* errors, sscd_report* report) {
  return without_exceptions([&]() -> int {
    if (report != nullptr) *report = {.status = "error"};
    const std::size_t count = pointee(solver, "solver").n * checked_count(columns, 1, most_c_rows, "columns");
    const std::span<double> estimates = c_array(errors, limits.estimate_error ? columns : 0, "errors");
    const Report result = solve_and_relay(*solver, c_array(b, count, "b"), c_array(x, count, "x"), limits);
    for (std::size_t j = 0; j < estimates.size(); ++j)
      estimates[j] = result.columns[j].estimated_error.value_or(std::numeric_limits<double>::quiet_NaN());
    if (report != nullptr) *report = to_c_report(result);
    if (result.converged()) return SSCD_OK;
    return fail_with(result.status == Status::not_positive_definite ? SSCD_NOT_SPD : SSCD_STOPPED_SHORT,
                     result.message);
  });
}

}  // namespace

extern "C" {

int sscd_matrix_from_csr32(int64_t n, const int32_t* row_offsets, const int32_t* columns,
                           const double* values, int flags, sscd_matrix** matrix) {
  return c_matrix_from_csr(n, row_offsets, columns, values, flags, matrix);
}

int sscd_matrix_from_csr64(int64_t n, const int64_t* row_offsets, const int64_t* columns,
                           const double* values, int flags, sscd_matrix** matrix) {
  return c_matrix_from_csr(n, row_offsets, columns, values, flags, matrix);
}

int sscd_matrix_from_triplets32(int64_t n, int64_t count, const int32_t* rows, const int32_t* columns,
                                const double* values, int flags, sscd_matrix** matrix) {
  return c_matrix_from_triplets(n, count, rows, columns, values, flags, matrix);
}

int sscd_matrix_from_triplets64(int64_t n, int64_t count, const int64_t* rows, const int64_t* columns,
                                const double* values, int flags, sscd_matrix** matrix) {
  return c_matrix_from_triplets(n, count, rows, columns, values, flags, matrix);
}

int sscd_matrix_set_coordinates(sscd_matrix* matrix, int64_t points, int64_t dimension,
                                const double* coordinates) {
  return without_exceptions([&] {
    const Matrix& a = pointee(matrix, "matrix").a;
    Dense table(checked_count(points, 1, static_cast<std::int64_t>(a.size()), "points"),
                checked_count(dimension, 2, 3, "dimension"));
    const std::span<const double> given = c_array(coordinates, table.values.size(), "coordinates");
    for (std::size_t k = 0; k < given.size(); ++k) table(k / table.columns, k % table.columns) = given[k];
    const Solver checks_the_table(a, {.coordinates = table});
    matrix->coordinates = std::move(table);
    return SSCD_OK;
  });
}

void sscd_matrix_free(sscd_matrix* matrix) { delete matrix; }

sscd_options sscd_default_options(void) {
  return {.tolerance = Options().tolerance,
          .time_limit = -1,
          .max_iterations = -1,
          .threads = -1,
          .seed = -1,
          .k = -1,
          .tau = -1,
          .expected_solves = -1};
}

int sscd_solver_create(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                       sscd_solver** solver) {
  return create_solver(matrix, method, options, false, solver);
}

int sscd_solver_create_independent(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                                   sscd_solver** solver) {
  return create_solver(matrix, method, options, true, solver);
}

int sscd_solver_update(sscd_solver* solver, const sscd_matrix* matrix) {
  return without_exceptions([&] {
    pointee(solver, "solver").solver.update(pointee(matrix, "matrix").a);
    return SSCD_OK;
  });
}

int sscd_solve(sscd_solver* solver, int64_t columns, const double* b, double* x, sscd_report* report) {
  return sscd_solve_with_limits(solver, columns, b, x, -1, -1, -1, report);
}

int sscd_solve_with_limits(sscd_solver* solver, int64_t columns, const double* b, double* x, double tolerance,
                           int64_t max_iterations, double time_limit, sscd_report* report) {
  return c_solve(solver, columns, b, x, from_c_limits(tolerance, max_iterations, time_limit), nullptr,
                 report);
}

int sscd_solve_with_error_estimate(sscd_solver* solver, int64_t columns, const double* b, double* x,
                                   double* errors, sscd_report* report) {
  return c_solve(solver, columns, b, x, {.estimate_error = true}, errors, report);
}

void sscd_solver_free(sscd_solver* solver) { delete solver; }

int sscd_preconditioner_create(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                               sscd_preconditioner** preconditioner) {
  return without_exceptions([&] {
    pointee(preconditioner, "preconditioner") = nullptr;
    const Matrix& a = pointee(matrix, "matrix").a;
    Options chosen = from_c_options(options, method, *matrix);
    chosen.callback = set_up_callback(options);
    *preconditioner = new sscd_preconditioner{Preconditioner(a, std::move(chosen)), a.size()};
    return SSCD_OK;
  });
}

int sscd_preconditioner_update(sscd_preconditioner* preconditioner, const sscd_matrix* matrix) {
  return without_exceptions([&] {
    pointee(preconditioner, "preconditioner").m.update(pointee(matrix, "matrix").a);
    return SSCD_OK;
  });
}

int sscd_preconditioner_apply(sscd_preconditioner* preconditioner, int64_t columns, const double* r,
                              double* z) {
  return without_exceptions([&] {
    const std::size_t n = pointee(preconditioner, "preconditioner").n;
    const std::size_t count = n * checked_count(columns, 1, most_c_rows, "columns");
    preconditioner->m.apply(c_array(r, count, "r"), c_array(z, count, "z"));
    return SSCD_OK;
  });
}

void sscd_preconditioner_free(sscd_preconditioner* preconditioner) { delete preconditioner; }

const char* sscd_message(void) { return last_message.data(); }

}  // extern "C"

}  // namespace sscd::c_interface
