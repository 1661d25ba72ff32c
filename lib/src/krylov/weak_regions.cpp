#include "krylov/weak_regions.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/assemble.hpp"
#include "linalg/strong_regions.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Sums over the rows of one region, whose indicator vector is z.
struct RegionSums {
  double energy = 0;           // zᵀAz
  double row_sums = 0;         // zᵀA·1, which is the part of the energy that ties it to no other region
  double diagonal = 0;         // zᵀDz
  double squares = 0;          // Σ A_ii²
  double ties = 0;             // Σ|A_ij|/√A_ii over the entries that leave it
  double strongest_tie = 0;    // the largest |A_ij|/√(A_ii·A_jj) among those
  bool like_diffusion = true;  // no entry off the diagonal is clearly positive, nor a row's sum negative
  Index first = -1;            // its first unknown

  void operator+=(const RegionSums& other) {
    energy += other.energy;
    row_sums += other.row_sums;
    diagonal += other.diagonal;
    squares += other.squares;
    ties += other.ties;
    strongest_tie = std::max(strongest_tie, other.strongest_tie);
    like_diffusion &= other.like_diffusion;
    if (first < 0) first = other.first;
  }
};

// Adds row i to `sums`, and its entries that leave the region to `cut`.
void add_row(const System& system, const Components& regions, Index i, RegionSums& sums,
             std::vector<Entry>& cut) {
  const double diagonal = system.diagonal(i);
  RegionSums row{.diagonal = diagonal, .squares = diagonal * diagonal, .first = i};
  double positive = -diagonal;
  for_row(*system.a, i, [&](Index j, double value) {
    row.row_sums += value;
    positive += std::max(value, 0.0);
    if (regions.of[j] == regions.of[i] || value == 0) return;
    row.energy -= value;
    row.ties += std::abs(value) * system.scale[i];
    row.strongest_tie = std::max(row.strongest_tie, std::abs(value) * system.scale[i] * system.scale[j]);
    cut.push_back({regions.of[i], regions.of[j], value});
  });
  row.energy += row.row_sums;
  row.like_diffusion = std::max(positive, -row.row_sums) <= weak_tie * diagonal;
  sums += row;
}

struct RegionGraph {
  std::vector<RegionSums> sums;
  std::vector<std::vector<Entry>> cuts;  // the entries between regions, numbered by region, in pieces
};

RegionGraph region_graph(const System& system, const Components& regions) {
  // Each piece of rows lists its sums for each run of rows in one region, and the lists are added in order.
  const Chunks chunks(system.size(), system.a->entries());
  RegionGraph graph{std::vector<RegionSums>(regions.count), std::vector<std::vector<Entry>>(chunks.count())};
  std::vector<std::vector<RegionSums>> runs(chunks.count());
  parallel_for(chunks.count(), system.a->entries(), [&](std::size_t c) {
    const auto end = static_cast<Index>(chunks.begin(c + 1));
    for (auto i = static_cast<Index>(chunks.begin(c)); i < end;) {
      RegionSums run;
      for (const Index region = regions.of[i]; i < end && regions.of[i] == region; ++i)
        add_row(system, regions, i, run, graph.cuts[c]);
      runs[c].push_back(run);
    }
  });
  for (const auto& piece : runs) {
    for (const RegionSums& run : piece) graph.sums[regions.of[run.first]] += run;
  }
  return graph;
}

// A null component can move as a whole, so its heaviest region is held still.
void hold_one_region_each(const Components& null_components, const std::vector<RegionSums>& sums,
                          std::vector<char>& chosen) {
  std::vector<Index> heaviest(null_components.count, -1);
  for (Index region = 0; !heaviest.empty() && region < std::ssize(sums); ++region) {
    const Index component = null_components.of[sums[region].first];
    if (component < 0) continue;
    Index& held = heaviest[component];
    if (held < 0 || sums[region].diagonal > sums[held].diagonal) held = region;
  }
  for (const Index region : heaviest) {
    if (region >= 0) chosen[region] = 0;
  }
}

// The chosen regions, numbered anew. `number` gets each region's new number, or -1.
Components selection(const Components& regions, const std::vector<char>& chosen, std::vector<Index>& number) {
  Components result;
  number.clear();
  for (const char is_chosen : chosen) number.push_back(is_chosen != 0 ? result.count++ : -1);
  if (result.empty()) return result;
  result.of.resize(regions.of.size());
  std::ranges::transform(regions.of, result.of.begin(), [&](Index region) { return number[region]; });
  return result;
}

// What rounding A's entries may have added to the region's energy, or taken from it. Heuristic: four
// roundings of each diagonal entry, with random signs, and twice any negative sum that rounding can explain.
double energy_noise(const RegionSums& sums, Precision precision) {
  const bool negative = sums.row_sums < 0 && -sums.row_sums < 4 * epsilon(precision) * sums.diagonal;
  return 4 * epsilon(precision) * std::sqrt(sums.squares) - (negative ? 2 * sums.row_sums : 0);
}

// The factor of ZᵀAZ + diag(noise). If that is dear or fails, its diagonal stands in for it.
Cholesky coarse_factor(const RegionGraph& graph, std::span<const Index> number, std::span<const double> noise,
                       Offset matrix_entries) {
  constexpr double most_flops_per_entry = 1000;  // of A; heuristic: about as long as twenty iterations take
  constexpr double negligible_flops = 1e8;
  const auto size = static_cast<Index>(noise.size());
  const auto assemble = [&](bool with_ties) {
    Triplets entries;
    for (std::size_t region = 0; region < number.size(); ++region) {
      const Index k = number[region];
      if (k >= 0) entries.add({k, k, std::max(graph.sums[region].energy + noise[k], noise[k] / 2)});
    }
    for (std::size_t piece = 0; with_ties && piece < graph.cuts.size(); ++piece) {
      for (const Entry& tie : graph.cuts[piece]) {
        if (number[tie.column] > number[tie.row] && number[tie.row] >= 0)
          entries.add({number[tie.row], number[tie.column], tie.value});
      }
    }
    Csr coarse = triplets_to_csr(size, size, entries, Mirror::yes);
    sort_rows(coarse, 0);
    return coarse;
  };
  Csr coarse = assemble(true);
  Cholesky factor(coarse);
  const double most_flops = most_flops_per_entry * static_cast<double>(matrix_entries) + negligible_flops;
  if (factor.cost().flops <= most_flops && factor.factorise(coarse)) return factor;
  coarse = assemble(false);
  factor = Cholesky(coarse);
  factor.factorise(coarse);
  return factor;
}

}  // namespace

WeakRegions::Found WeakRegions::find() const {
  // Heuristics, for A scaled to a unit diagonal. Under the first, a tie hides the other directions. Under the
  // second, it is what cancellation has left of a zero.
  constexpr double cutting_tie = 1e-6;
  constexpr double no_tie = 1e-14;

  const Components regions = strong_regions(*system_.a, system_.heaviest_tie, weak_tie);
  if (regions.count == 1 && !system_.weakly_held) return {};
  const RegionGraph graph = region_graph(system_, regions);
  std::vector<char> low_energy;
  std::vector<char> cut_off;
  Found found;
  for (const RegionSums& sums : graph.sums) {
    low_energy.push_back(static_cast<char>(sums.energy <= weak_tie * sums.diagonal));
    const bool is_cut =
        !sums.like_diffusion && sums.strongest_tie > no_tie && sums.strongest_tie < cutting_tie;
    cut_off.push_back(static_cast<char>(is_cut));
    if (is_cut) found.ties.push_back(sums.ties);
  }
  hold_one_region_each(system_.null_components, graph.sums, low_energy);
  std::vector<Index> number;
  found.cut_off = selection(regions, cut_off, number);
  found.low_energy = selection(regions, low_energy, number);
  if (found.low_energy.empty()) return found;

  std::vector<double> noise;
  for (std::size_t region = 0; region < number.size(); ++region) {
    if (number[region] >= 0) noise.push_back(energy_noise(graph.sums[region], system_.precision));
  }
  found.coarse = coarse_factor(graph, number, noise, system_.a->entries());
  found.coarse->solve(noise, noise);
  for (const double share : noise) found.uncertainty.push_back(std::abs(share));
  return found;
}

bool WeakRegions::exist() {
  if (!system_.has_weak_ties && !system_.weakly_held) return false;
  if (!found_) found_ = find();
  return !found_->low_energy.empty() || !found_->cut_off.empty();
}

std::size_t WeakRegions::undetermined() const {
  constexpr double most_uncertainty = 0.01;
  if (!found_) return 0;
  return std::ranges::count_if(found_->uncertainty, [](double share) { return share > most_uncertainty; });
}

std::vector<double> WeakRegions::coarse_error(std::span<const double> r, double size_of_x) {
  constexpr double all_noise = 0.5;  // from here on, the noise holds a region more than its ties do
  const std::vector<double>& uncertainty = found_->uncertainty;
  std::vector<double> error = found_->low_energy.sums([&](std::size_t i) { return r[i]; });
  for (std::size_t k = 0; k < error.size(); ++k) {
    if (uncertainty[k] > all_noise) error[k] = 0;
  }
  if (found_->coarse) found_->coarse->solve(error, error);
  for (std::size_t k = 0; k < error.size(); ++k) {
    if (uncertainty[k] > all_noise || std::abs(error[k]) <= uncertainty[k] * size_of_x) error[k] = 0;
  }
  return error;
}

void WeakRegions::correct(std::span<const double> error, std::span<double> x) const {
  found_->low_energy.add_constants(1, error, x);
}

double WeakRegions::other_error(std::span<const double> r) const {
  const std::vector<double> sums =
      found_->cut_off.sums([&](std::size_t i) { return std::abs(r[i]) * system_.scale[i]; });
  double largest = 0;
  for (std::size_t k = 0; k < sums.size(); ++k) largest = std::max(largest, sums[k] / found_->ties[k]);
  return largest;
}

}  // namespace sscd::detail
