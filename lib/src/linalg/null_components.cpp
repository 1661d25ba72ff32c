#include "linalg/null_components.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

#include "linalg/connected_components.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// The energy of the vector of ones on these rows, if rounding the entries to single precision can explain it.
// Each row's sum has passed a looser test, which a small shift of the diagonal passes too. The rows
// must be a graph Laplacian's, since other kinds have further null vectors that the correction would not
// mend.
std::optional<double> energy_from_rounding(const System& system, std::span<const Index> rows) {
  constexpr double unit_roundoff = epsilon(Precision::single) / 2;
  long double energy = 0;
  double diagonal = 0;
  bool laplacian = true;
  for (const Index i : rows) {
    for_row(*system.given, i, [&](Index j, double value) {
      energy += value;
      laplacian &= value <= 0 || j == i;
    });
    diagonal += system.diagonal(i);
  }
  return laplacian && energy <= unit_roundoff * diagonal ? std::optional<double>(energy) : std::nullopt;
}

// Makes the rows sum to zero in the components that are null only in single precision.
void correct_diagonal(System& system) {
  Csr a = *system.a;
  for (Index i = 0; i < a.rows; ++i) {
    const Index component = system.null_components.of[i];
    if (component < 0 || !system.rounding_energy[component]) continue;
    double others = 0;
    for_row(a, i, [&](Index j, double value) { others += j != i ? value : 0; });
    *find_entry(a, i, i) = -others;
    system.scale[i] = 1 / std::sqrt(-others);
  }
  system.a = std::make_shared<const Csr>(std::move(a));
}

// A component is grounded if any of its rows has a nonzero sum. This marks the root of each such component as
// RowSum::nonzero. If all components are grounded, it returns one such row from each, and otherwise nothing.
std::vector<Index> ground_roots(std::span<const Index> roots, Buffer<RowSum>& sums) {
  const Chunks chunks(roots.size(), std::ssize(roots));
  std::vector<std::vector<Index>> candidates(chunks.count());
  std::vector<std::size_t> components(chunks.count());
  parallel_for(chunks.count(), std::ssize(roots), [&](std::size_t c) {
    Index last = -1;
    std::size_t count = 0;
    for (auto i = static_cast<Index>(chunks.begin(c)), end = static_cast<Index>(chunks.begin(c + 1)); i < end;
         ++i) {
      count += static_cast<std::size_t>(roots[i] == i);
      if (sums[i] == RowSum::nonzero && std::exchange(last, roots[i]) != roots[i] &&
          (roots[i] == i || sums[roots[i]] != RowSum::nonzero))
        candidates[c].push_back(i);
    }
    components[c] = count;
  });
  std::vector<Index> grounded;
  for (const std::vector<Index>& some : candidates) {
    for (const Index i : some) {
      if (std::exchange(sums[roots[i]], RowSum::nonzero) != RowSum::nonzero || roots[i] == i)
        grounded.push_back(i);
    }
  }
  if (grounded.size() < std::reduce(components.begin(), components.end())) grounded.clear();
  return grounded;
}

}  // namespace

void find_null_components(System& system, Buffer<RowSum> sums) {
  const Csr& a = *system.a;
  for (const Index i : system.empty_rows) sums[i] = RowSum::zero;
  const auto is_grounded = [&](Index i) { return sums[i] == RowSum::nonzero; };
  if (!system.grounded_rows.empty() && std::ranges::all_of(system.grounded_rows, is_grounded)) return;
  system.grounded_rows.clear();
  if (std::ranges::count(sums, RowSum::nonzero) == a.rows) return;

  // Each root takes the worst sum in its component.
  Buffer<Index> roots = component_roots(a, 0);
  system.grounded_rows = ground_roots(roots, sums);
  if (!system.grounded_rows.empty()) return;
  std::map<Index, std::vector<Index>> members;  // of the components that may be null in single precision
  for (Index i = 0; i < a.rows; ++i) {
    if (sums[i] == RowSum::zero_in_single) sums[roots[i]] = std::max(sums[roots[i]], sums[i]);
  }
  for (Index i = 0; i < a.rows; ++i) {
    if (sums[roots[i]] == RowSum::zero_in_single) members[roots[i]].push_back(i);
  }

  // Each root's entry becomes its component's number before the others read it.
  Components found{.of = std::move(roots)};
  std::vector<std::optional<double>> energies;
  for (Index i = 0; i < a.rows; ++i) {
    if (found.of[i] != i) {
      found.of[i] = found.of[found.of[i]];
      continue;
    }
    const std::optional<double> energy =
        sums[i] == RowSum::zero_in_single ? energy_from_rounding(system, members[i]) : std::nullopt;
    const bool is_null = sums[i] == RowSum::zero || energy;
    found.of[i] = is_null ? found.count++ : -1;
    if (is_null) energies.push_back(energy);
  }
  if (found.empty()) return;
  system.null_components = std::move(found);
  if (std::ranges::none_of(energies, [](const auto& energy) { return energy.has_value(); })) return;
  system.rounding_energy = std::move(energies);
  correct_diagonal(system);
}

}  // namespace sscd::detail
