#include "spectral/gram_schmidt.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "spectral/panel_kernels.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

using PanelList = std::span<Panel* const>;

// W ← in·C unless `in` is empty, and then returns againstᵀW, in one pass over memory. W may be in both lists.
Dense combine_and_project(PanelList in, const Dense& c, Panel& w, PanelList against, std::size_t rows) {
  constexpr std::size_t block = panel_width * panel_width;
  Buffer<double> weights(in.size() * block);
  for (std::size_t k = 0; k < weights.size(); ++k) weights[k] = c(k / panel_width, k % panel_width);
  const Chunks chunks(rows, panel_work(rows, 1));
  Buffer<double> sums(chunks.count() * against.size() * block, 0);
  parallel_for(chunks.count(), panel_work(rows, in.size() + against.size()), [&](std::size_t piece) {
    with_panel_kernels([&](auto kernels) {
      const std::size_t end = chunks.begin(piece + 1);
      for (std::size_t row = chunks.begin(piece); row < end; row += tile_rows) {
        const std::size_t count = std::min(tile_rows, end - row);
        const std::size_t start = row * panel_width;
        if (!in.empty()) {
          alignas(64) std::array<double, tile_size> tile{};
          for (std::size_t p = 0; p < in.size(); ++p)
            kernels.add_combination(in[p]->data() + start, &weights[p * block], count, tile.data());
          std::copy_n(tile.data(), count * panel_width, w.data() + start);
        }
        for (std::size_t p = 0; p < against.size(); ++p) {
          kernels.add_inner_products(against[p]->data() + start, w.data() + start, count,
                                     &sums[(piece * against.size() + p) * block]);
        }
      }
    });
  });
  Dense products(against.size() * panel_width, panel_width);
  for (std::size_t piece = 0, k = 0; piece < chunks.count(); ++piece) {
    for (std::size_t i = 0; i < products.rows; ++i) {
      for (std::size_t j = 0; j < panel_width; ++j) products(i, j) += sums[k++];
    }
  }
  return products;
}

// From the products [V W]ᵀW = [H; G], the matrix [−H; I], which takes W's part in V away.
Dense projector(const Dense& products) {
  Dense c = products;
  const std::size_t first = c.rows - panel_width;
  for (std::size_t j = 0; j < panel_width; ++j) {
    for (std::size_t i = 0; i < c.rows; ++i) c(i, j) = i < first ? -c(i, j) : i == first + j ? 1 : 0;
  }
  return c;
}

// W_old = [V W]·C holds, and W is about to become (W − VH)·X, where X has the given inverse. This updates C.
// H may cover only the last panels of V.
void record_step(Dense& c, Dense products, const Dense& inverse) {
  const std::size_t first = c.rows - panel_width;
  Dense triangle(panel_width, panel_width);
  for (std::size_t j = 0; j < panel_width; ++j) {
    std::ranges::copy(inverse.column(j), products.column(j).last(panel_width).begin());
    for (std::size_t i = 0; i < panel_width; ++i) triangle(i, j) = std::exchange(c(first + i, j), 0);
  }
  const Dense change = product(products, triangle);
  for (std::size_t j = 0; j < panel_width; ++j) {
    for (std::size_t i = 0; i < change.rows; ++i) c(c.rows - change.rows + i, j) += change(i, j);
  }
}

struct Normaliser {
  Dense x{panel_width, panel_width};
  Dense inverse{panel_width, panel_width};
  bool is_accurate = false;
};

// The X that makes W − VH orthonormal. Its Gram matrix is G − HᵀH.
Normaliser find_normaliser(const Dense& products) {
  // Heuristic: W then keeps a tenth of its length in every direction, so that one pass loses two digits at
  // most.
  constexpr double independent = 1e-2;
  constexpr double least_eigenvalue = 1e-15;  // smaller ones are rounding error, and may be negative
  const std::size_t first = products.rows - panel_width;
  std::array<double, panel_width> lengths{};
  for (std::size_t j = 0; j < panel_width; ++j) lengths[j] = std::sqrt(products(first + j, j));
  const auto over_length = [&](double value, std::size_t j) {
    return lengths[j] > 0 ? value / lengths[j] : 0;
  };
  Dense gram(panel_width, panel_width);
  for (std::size_t j = 0; j < panel_width; ++j) {
    for (std::size_t i = j; i < panel_width; ++i) {
      double sum = products(first + i, j);
      for (std::size_t k = 0; k < first; ++k) sum -= products(k, i) * products(k, j);
      gram(i, j) = over_length(over_length(sum, i), j);
    }
  }
  const DenseEigen eigen = symmetric_eigen(std::move(gram));
  Normaliser result{.is_accurate = eigen.values.front() >= independent};
  for (std::size_t j = 0; j < panel_width; ++j) {
    const double root = std::sqrt(std::max(eigen.values[j], least_eigenvalue));
    for (std::size_t i = 0; i < panel_width; ++i) {
      result.x(i, j) = over_length(eigen.vectors(i, j) / root, i);
      result.inverse(j, i) = root * eigen.vectors(i, j) * lengths[i];
    }
  }
  return result;
}

// Puts random numbers in each column of W of which W_old has only a rounding error. True if there is one.
bool replace_lost_columns(Dense& c, Panel& w, std::size_t rows, const RandomStream& random, int pass) {
  bool replaced = false;
  for (std::size_t k = 0; k < panel_width; ++k) {
    const std::size_t row = c.rows - panel_width + k;
    bool is_lost = true;
    for (std::size_t j = 0; j < panel_width && is_lost; ++j)
      is_lost =
          std::abs(c(row, j)) <= std::numeric_limits<double>::epsilon() * largest_magnitude(c.column(j));
    if (!is_lost) continue;
    Buffer<double> column(rows);
    random.fill_uniform((pass * panel_width + k) * rows, column);
    for (std::size_t i = 0; i < rows; ++i) w[i * panel_width + k] = column[i] - 0.5;
    for (std::size_t j = 0; j < panel_width; ++j) c(row, j) = 0;
    replaced = true;
  }
  return replaced;
}

}  // namespace

Dense orthonormalise(PanelList basis, std::size_t near, Panel& w, std::size_t rows,
                     const RandomStream& random) {
  constexpr int most_passes = 8;  // one is usual, and a W that lies within V takes about five
  std::vector<Panel*> all(basis.begin(), basis.end());
  all.push_back(&w);
  Dense c = projector(Dense(all.size() * panel_width, panel_width));

  const PanelList nearest = PanelList(all).last(near + 1);
  Dense products = combine_and_project({}, {}, w, near > 0 ? nearest : all, rows);
  if (near > 0) {
    record_step(c, products, projector(Dense(panel_width, panel_width)));
    products = combine_and_project(nearest, projector(products), w, all, rows);
  }
  for (int pass = 1;; ++pass) {
    const Normaliser normaliser = find_normaliser(products);
    const bool is_last = normaliser.is_accurate || pass == most_passes;
    record_step(c, products, normaliser.inverse);
    products = combine_and_project(all, product(projector(products), normaliser.x), w,
                                   is_last ? PanelList() : all, rows);
    if (is_last) return c;
    if (replace_lost_columns(c, w, rows, random, pass)) products = combine_and_project({}, {}, w, all, rows);
  }
}

void fill_random_panel(const RandomStream& random, std::size_t rows, Panel& panel) {
  const std::span<double> values(panel.data(), rows * panel_width);
  random.fill_uniform(0, values);
  for_ranges_simd(values.size(), std::ssize(values), [=](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) values[k] -= 0.5;
  });
}

}  // namespace sscd::detail
