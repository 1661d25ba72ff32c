#include "directions/local_basis.hpp"

#include <cmath>
#include <numeric>

#include "core/knob.hpp"
#include "core/row_builder.hpp"
#include "core/vector.hpp"
#include "random/stream.hpp"

namespace sscd::detail {
namespace {

LocalBasis cut_one(const Buffer<double>& v, const Aggregates& aggregates) {
  const auto n = static_cast<Index>(v.size());
  LocalBasis basis{{n, aggregates.count, Buffer<std::uint32_t>(n + std::size_t{1}), Buffer<Index>(n), Buffer<float>(n)}};
  Buffer<double>& norms = basis.coarse.vectors.emplace_back(aggregates.count, 0.0);
  std::uint32_t count = 0;
  for (Index i = 0; i < n; ++i) {
    basis.t.offsets[i] = count;
    if (aggregates.of[i] < 0) continue;
    ++count;
    norms[aggregates.of[i]] += v[i] * v[i];
  }
  basis.t.offsets[n] = count;
  for (double& norm : norms) norm = std::sqrt(norm) + 1e-300;
  for_ranges(n, n, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      if (aggregates.of[i] < 0) continue;
      basis.t.columns[basis.t.offsets[i]] = aggregates.of[i];
      basis.t.values[basis.t.offsets[i]] = static_cast<float>(v[i] / norms[aggregates.of[i]]);
    }
  });
  return basis;
}

// Gram–Schmidt on the rows `members` of `pieces`, in place, leaving out dependent vectors. Returns the rank, and
// the coefficients in the rows of `r`.
Index orthonormalise(std::vector<Buffer<double>>& pieces, std::span<const Index> members, double* r) {
  const std::size_t count = pieces.size();
  const auto inner = [&](std::size_t a, std::size_t b) {
    double sum = 0;
    for (const Index i : members) sum += pieces[a][i] * pieces[b][i];
    return sum;
  };
  std::size_t rank = 0;
  for (std::size_t c = 0; c < count; ++c) {
    const double before = inner(c, c);
    for (std::size_t k = 0; k < rank; ++k) {
      const double along = r[k * count + c] = inner(k, c);
      for (const Index i : members) pieces[c][i] -= along * pieces[k][i];
    }
    const double left = inner(c, c);
    if (!(left > 1e-14 * before)) continue;
    const double norm = r[rank * count + c] = std::sqrt(left);
    for (const Index i : members) pieces[rank][i] = pieces[c][i] / norm;
    ++rank;
  }
  return static_cast<Index>(rank);
}

LocalBasis cut_many(const Candidates& candidates, const Aggregates& aggregates) {
  const std::size_t count = candidates.vectors.size();
  const auto n = static_cast<Index>(aggregates.of.size());
  const Packed<float> members = members_of(aggregates.of, aggregates.count);
  std::vector<Buffer<double>> pieces = candidates.vectors;
  Buffer<double> coefficients(aggregates.count * count * count, 0.0);
  std::vector<Index> first(aggregates.count + std::size_t{1});
  for_ranges(aggregates.count, static_cast<Offset>(n * count * count), [&](std::size_t begin, std::size_t end) {
    for (std::size_t g = begin; g < end; ++g) {
      const auto rows = std::span(members.columns).subspan(members.offsets[g], members.offsets[g + 1] - members.offsets[g]);
      first[g + 1] = orthonormalise(pieces, rows, &coefficients[g * count * count]);
    }
  });
  std::partial_sum(first.begin(), first.end(), first.begin());

  LocalBasis basis{.coarse = {std::vector(count, Buffer<double>(first.back())), Buffer<Index>(first.back()), aggregates.count}};
  for (Index g = 0; g < aggregates.count; ++g) {
    for (Index k = 0; k < first[g + 1] - first[g]; ++k) {
      basis.coarse.node[first[g] + k] = g;
      for (std::size_t c = 0; c < count; ++c) basis.coarse.vectors[c][first[g] + k] = coefficients[(g * count + k) * count + c];
    }
  }
  const auto entries = static_cast<Offset>(n * count);
  basis.t = build_rows<float, std::uint32_t>(n, first.back(), entries, entries, [&](Index i, RowAccumulator& /*row*/, auto& out) {
    const Index g = aggregates.of[i];
    for (Index k = 0; g >= 0 && k < first[g + 1] - first[g]; ++k) out.push(first[g] + k, pieces[k][i]);
  });
  return basis;
}

// An estimate from a few power iterations.
double spectral_radius(const Triangles<double>& a) {
  constexpr int steps = 5;
  Buffer<double> x(a.size());
  Buffer<double> y(a.size());
  Stream(0).fill_gaussian(0, x);
  for (int step = 0; step < steps; ++step) {
    for_ranges_simd(a.size(), a.entries(), [&](std::size_t begin, std::size_t end) {
      const RowProducts lower(a.lower);
      const RowProducts upper(a.upper);
      for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
        const auto own = Pack<double, 1>() - Pack<double, 1>::load(x.data(), i);
        upper.subtract(lower.subtract(own, i, x.data()), a.upper_row(i), x.data()).store(y.data(), i);
      }
    });
    std::swap(x, y);
  }
  return 1.1 * norm(x) / norm(y);
}

Packed<float> smooth_many(const Triangles<double>& a, const Packed<float>& t) {
  const double omega = 4.0 / 3 / spectral_radius(a);
  return build_rows<float, std::uint32_t>(t.rows, t.cols, 6 * t.entries(), a.entries(), [&](Index i, RowAccumulator& row, auto& out) {
    row.add_row(1 - omega, t, i);
    a.for_neighbours(i, [&](Index j, double value) { row.add_row(-omega * value, t, j); });
    out.push_all(row);
  });
}

// Row i of P interpolates v_i from the aggregates J with weights P_iJ·coarse_J. Weak couplings are taken to lead to
// the row's own aggregate, so that they neither dilute the step nor widen the row.
Packed<float> smooth_one(const Triangles<double>& a, const Buffer<double>& v, const Packed<float>& t,
                         const Buffer<double>& coarse) {
  const auto most_entries = static_cast<std::size_t>(knob("PMAX", 4));
  const double least_share = knob("PTRUNC", 0.1);
  const double damping = knob("OMEGA", 0.67);
  return build_rows<float, std::uint32_t>(t.rows, t.cols, 4 * t.entries(), a.entries(), [&](Index i, RowAccumulator& row, auto& out) {
    if (t.offsets[i] == t.offsets[i + 1]) return;
    row.add_row(1 - damping, t, i);
    a.for_neighbours(i, [&](Index j, double value) { row.add_row(-damping * value, t, j); });

    const double sign = std::copysign(1.0, v[i]);
    const auto weight = [&](std::size_t k) { return sign * row.value(k) * coarse[row.column(k)]; };
    double total = 0;
    double largest = 0;
    for (std::size_t k = 0; k < row.size(); ++k) {
      total += weight(k);
      largest = std::max(largest, weight(k));
    }
    double bar = least_share * largest;
    if (row.size() > most_entries) {
      std::array<double, 8> top{};
      for (std::size_t k = 0; k < row.size(); ++k) {
        double carried = weight(k);
        for (std::size_t place = 0; place < most_entries; ++place) {
          carried = std::min(std::exchange(top[place], std::max(top[place], carried)), carried);
        }
      }
      bar = std::max(bar, top[most_entries - 1]);
    }
    double kept = 0;
    std::size_t count = 0;
    for (std::size_t k = 0; k < row.size() && count <= most_entries; ++k) {
      count += static_cast<std::size_t>(weight(k) >= bar);
      kept += weight(k) >= bar ? weight(k) : 0;
    }
    const double factor = kept > 0 ? total / kept : 1;
    for (std::size_t k = 0; count > 0; ++k) {
      if (!(weight(k) >= bar)) continue;
      out.push(row.column(k), factor * row.value(k));
      --count;
    }
  });
}

}  // namespace

LocalBasis cut_candidates(const Candidates& candidates, const Aggregates& aggregates) {
  return candidates.scalar() ? cut_one(candidates.vectors[0], aggregates) : cut_many(candidates, aggregates);
}

Packed<float> smooth(const Triangles<double>& a, const Candidates& candidates, const LocalBasis& basis) {
  if (candidates.scalar()) return smooth_one(a, candidates.vectors[0], basis.t, basis.coarse.vectors[0]);
  return smooth_many(a, basis.t);
}

}  // namespace sscd::detail
