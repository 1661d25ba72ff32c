// The C interface to sscd::Factor.

#include <algorithm>
#include <memory>

#include "c_calls.hpp"

struct sscd_factor {
  sscd::Factor f;
};

namespace sscd::c_interface {
namespace {

FactorOptions factor_options_from_c(const sscd_options* or_null) {
  FactorOptions options{.callback = set_up_callback(or_null)};
  if (or_null == nullptr) return options;
  const sscd_options& given = *or_null;
  refuse_solver_options(given, "a factor");
  options.threads = threads_from_c(given);
  return options;
}

int create_c_factor(const sscd_matrix* matrix, bool quasi_definite, const std::int32_t* signs,
                    const sscd_options* options, sscd_factor** factor) {
  return without_exceptions([&] {
    pointee(factor, "factor") = nullptr;
    const Matrix& a = pointee(matrix, "matrix").a;
    FactorOptions chosen = factor_options_from_c(options);
    chosen.quasi_definite = quasi_definite;
    if (signs != nullptr) chosen.signs.assign(signs, signs + a.size());
    return refusing_too_large([&] { *factor = new sscd_factor{Factor(a, std::move(chosen))}; });
  });
}

/// Returns SSCD_OK after work(factor), or the code of what it threw.
template <class Work>
int with_c_factor(const sscd_factor* factor, const Work& work) {
  return without_exceptions([&] {
    work(pointee(factor, "factor").f);
    return SSCD_OK;
  });
}

template <auto Solve>
int solve_with_c_factor(const sscd_factor* factor, std::int64_t columns, const double* b, double* x) {
  return with_c_factor(factor, [&](const Factor& f) {
    const std::size_t count = f.size() * checked_count(columns, 1, most_c_rows, "columns");
    (f.*Solve)(c_array(b, count, "b"), c_array(x, count, "x"));
  });
}

template <auto Vector, class T>
int copy_from_c_factor(const sscd_factor* factor, T* out, const char* what) {
  return with_c_factor(factor, [&](const Factor& f) {
    T* const first = &pointee(out, what);
    std::ranges::copy((f.*Vector)(), first);
  });
}

sscd_columns to_c_columns(std::span<const std::int64_t> offsets, std::span<const std::int32_t> rows,
                          std::span<const double> values) {
  const auto copy_of = []<class T>(std::span<const T> array) {
    std::unique_ptr<T[]> copy(new T[array.size()]);  // NOLINT(modernize-avoid-c-arrays)
    std::ranges::copy(array, copy.get());
    return copy;
  };
  auto own_offsets = copy_of(offsets);
  auto own_rows = copy_of(rows);
  auto own_values = copy_of(values);
  return {own_offsets.release(), own_rows.release(), own_values.release()};
}

}  // namespace

extern "C" {

int sscd_factor_create(const sscd_matrix* matrix, const sscd_options* options, sscd_factor** factor) {
  return create_c_factor(matrix, false, nullptr, options, factor);
}

int sscd_factor_create_quasi_definite(const sscd_matrix* matrix, const int32_t* signs,
                                      const sscd_options* options, sscd_factor** factor) {
  return create_c_factor(matrix, true, signs, options, factor);
}

int sscd_factor_update(sscd_factor* factor, const sscd_matrix* matrix) {
  return without_exceptions([&] {
    return refusing_too_large([&] { pointee(factor, "factor").f.update(pointee(matrix, "matrix").a); });
  });
}

int sscd_factor_solve(const sscd_factor* factor, int64_t columns, const double* b, double* x) {
  return solve_with_c_factor<&Factor::solve>(factor, columns, b, x);
}

int sscd_factor_solve_l(const sscd_factor* factor, int64_t columns, const double* b, double* x) {
  return solve_with_c_factor<&Factor::solve_l>(factor, columns, b, x);
}

int sscd_factor_solve_lt(const sscd_factor* factor, int64_t columns, const double* b, double* x) {
  return solve_with_c_factor<&Factor::solve_lt>(factor, columns, b, x);
}

int sscd_factor_sample(const sscd_factor* factor, int64_t columns, int64_t seed, int64_t first, double* x) {
  return with_c_factor(factor, [&](const Factor& f) {
    constexpr std::int64_t largest = std::numeric_limits<std::int64_t>::max();
    f.sample(c_array(x, f.size() * checked_count(columns, 1, most_c_rows, "columns"), "x"),
             checked_count(seed, 0, largest, "seed"), checked_count(first, 0, largest, "first"));
  });
}

int sscd_factor_logdet(const sscd_factor* factor, double* logdet) {
  return with_c_factor(factor, [&](const Factor& f) { pointee(logdet, "logdet") = f.logdet(); });
}

int sscd_factor_inertia(const sscd_factor* factor, int64_t* positive, int64_t* negative) {
  return with_c_factor(factor, [&](const Factor& f) {
    const Inertia inertia = f.inertia();
    pointee(positive, "positive") = static_cast<std::int64_t>(inertia.positive);
    pointee(negative, "negative") = static_cast<std::int64_t>(inertia.negative);
  });
}

int sscd_factor_inverse_diagonal(const sscd_factor* factor, double* diagonal) {
  return copy_from_c_factor<&Factor::inverse_diagonal>(factor, diagonal, "diagonal");
}

int sscd_factor_regularisation(const sscd_factor* factor, double* diagonal) {
  return copy_from_c_factor<&Factor::regularisation>(factor, diagonal, "diagonal");
}

int sscd_factor_d(const sscd_factor* factor, int32_t* diagonal) {
  return copy_from_c_factor<&Factor::d>(factor, diagonal, "diagonal");
}

int sscd_factor_permutation(const sscd_factor* factor, int32_t* permutation) {
  return copy_from_c_factor<&Factor::permutation>(factor, permutation, "permutation");
}

int sscd_factor_selected_inverse(const sscd_factor* factor, sscd_columns* inverse) {
  if (inverse != nullptr) *inverse = {};
  return with_c_factor(factor, [&](const Factor& f) {
    sscd_columns& result = pointee(inverse, "inverse");
    const Matrix z = f.selected_inverse();
    result = to_c_columns(z.row_offsets(), z.columns(), z.values());
  });
}

int sscd_factor_l(const sscd_factor* factor, sscd_columns* l) {
  if (l != nullptr) *l = {};
  return with_c_factor(factor, [&](const Factor& f) {
    sscd_columns& result = pointee(l, "l");
    const Directions lower = f.l();
    result = to_c_columns(lower.offsets, lower.indices, lower.values);
  });
}

void sscd_columns_free(sscd_columns* columns) {
  if (columns == nullptr) return;
  delete[] columns->offsets;
  delete[] columns->rows;
  delete[] columns->values;
  *columns = {};
}

void sscd_factor_free(sscd_factor* factor) { delete factor; }

}  // extern "C"

}  // namespace sscd::c_interface
