#include "stochastic/theory/operands.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <cmath>

#include "linalg/csr.hpp"
#include "linalg/dense_cholesky.hpp"
#include "linalg/symmetric_part.hpp"

namespace sscd::detail {
namespace {

bool arrays_agree(const Directions& d) {
  if (!d.sparse()) return d.values.size() % d.rows == 0 && d.values.size() / d.rows == d.columns;
  const auto inside = [&](Index row) { return row >= 0 && static_cast<std::size_t>(row) < d.rows; };
  return d.offsets.size() - 1 == d.columns && d.offsets.front() == 0 &&
         std::is_sorted(d.offsets.begin(), d.offsets.end()) &&
         static_cast<std::size_t>(d.offsets.back()) == d.values.size() &&
         d.indices.size() == d.values.size() && std::all_of(d.indices.begin(), d.indices.end(), inside);
}

}  // namespace

Dense dense_operand(const Matrix& a, std::size_t limit, std::string_view purpose) {
  const Csr& given = *MatrixAccess::csr(a);
  const Csr part = a.is_symmetric() ? Csr() : symmetric_part(given, dirichlet_rows(given));
  const Csr& csr = a.is_symmetric() ? given : part;
  const auto n = static_cast<std::size_t>(csr.rows);
  if (n == 0 || n > limit)
    throw Error(
        fmt::format("{} takes dense algebra, which is limited to n <= {}; here n = {}", purpose, limit, n));
  Dense dense(n, n);
  for (std::size_t i = 0; i < n; ++i) {
    for (Offset e = csr.offsets[i]; e < csr.offsets[i + 1]; ++e) dense(csr.columns[e], i) = csr.values[e];
  }
  return dense;
}

Dense cholesky_operand(Dense a) {
  auto factor = dense_cholesky(std::move(a));
  if (!factor) throw NotSpdError("the matrix is singular or indefinite: it has no Cholesky factor");
  return std::move(*factor);
}

void check_operand(const Directions& directions, std::size_t n) {
  if (directions.empty() || directions.rows == 0) throw Error("there are no directions");
  if (directions.rows != n)
    throw Error(fmt::format("the directions have {} rows, but the system has {}", directions.rows, n));
  if (!arrays_agree(directions)) throw Error("the arrays of the directions do not fit their size");
  if (!std::all_of(directions.values.begin(), directions.values.end(),
                   [](double v) { return std::isfinite(v); }))
    throw Error("the directions hold a value that is not finite");
}

}  // namespace sscd::detail
