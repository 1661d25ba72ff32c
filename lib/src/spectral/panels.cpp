#include "spectral/panels.hpp"

#include <cmath>
#include <cstring>
#include <numeric>

#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace sscd::detail {
namespace {

// Heuristic: a tile of this many rows takes 4 KiB, so those of several panels stay in cache together.
constexpr std::size_t tile_rows = 64;
constexpr std::size_t tile_size = tile_rows * panel_width;

constexpr Offset entries_ahead = 64;  // heuristic: a product fetches the rows of a panel this early

// The dense kernels, for vector registers of `Width` doubles. Each keeps depth × 2 sums in registers.
template <std::size_t Width>
struct PanelKernels {
  typedef double Vector __attribute__((vector_size(8 * Width), aligned(8), may_alias));
  static constexpr std::size_t per_row = panel_width / Width;  // vectors in a row of a panel
  // The sums take half of the registers, of which AVX-512 has 32, and AVX2 and SSE2 have 16.
  static constexpr std::size_t depth = Width == 8 ? 8 : 4;

  static const Vector* vectors(const double* values) { return reinterpret_cast<const Vector*>(values); }
  static Vector* vectors(double* values) { return reinterpret_cast<Vector*>(values); }

  // y = rows [begin, end) of Ax.
  static void multiply(const Csr& a, const double* x, std::size_t begin, std::size_t end, double* y) {
    for (std::size_t i = begin; i < end; ++i) {
      Vector sums[per_row] = {};
      const Offset ahead = std::min(entries_ahead, a.entries() - a.offsets[i + 1]);
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
        __builtin_prefetch(x + a.columns[e + ahead] * panel_width);
        for (std::size_t p = 0; p < per_row; ++p)
          sums[p] += a.values[e] * vectors(x)[a.columns[e] * per_row + p];
      }
      for (std::size_t p = 0; p < per_row; ++p) vectors(y)[(i - begin) * per_row + p] = sums[p];
    }
  }

  // sums += [uᵀv uᵀw], which is 8×16 and stored by rows. Meanwhile, u's next tile is fetched.
  static void add_products(const double* u, const double* v, const double* w, std::size_t rows,
                           double* sums) {
    for (std::size_t p = 0; p < per_row; ++p) {
      for (std::size_t first = 0; first < panel_width; first += depth) {
        Vector block[depth][2] = {};
        for (std::size_t i = 0; i < rows; ++i) {
          const Vector left = vectors(v)[i * per_row + p];
          const Vector right = vectors(w)[i * per_row + p];
          prefetch_next_tile(u + i * panel_width);
#pragma GCC unroll 8
          for (std::size_t j = 0; j < depth; ++j) {
            block[j][0] += u[i * panel_width + first + j] * left;
            block[j][1] += u[i * panel_width + first + j] * right;
          }
        }
#pragma GCC unroll 8
        for (std::size_t j = 0; j < depth; ++j) {
          vectors(sums)[(first + j) * 2 * per_row + p] += block[j][0];
          vectors(sums)[(first + j) * 2 * per_row + per_row + p] += block[j][1];
        }
      }
    }
  }

  // Rows [row, row + 8) of in·C, for sixteen columns of C that are stored by rows. They go to two 8×8 blocks.
  static void combine_rows(std::span<const Panel* const> in, std::size_t row, const double* c, double* out) {
    for (std::size_t p = 0; p < per_row; ++p) {
      for (std::size_t first = 0; first < panel_width; first += depth) {
        Vector block[depth][2] = {};
        const Vector* weights = vectors(c) + p;
        for (const Panel* panel : in) {
          const double* u = panel->data() + (row + first) * panel_width;
#pragma GCC unroll 1
          for (std::size_t j = 0; j < panel_width; ++j, weights += 2 * per_row) {
            prefetch_next_tile(u + j * panel_width);
#pragma GCC unroll 8
            for (std::size_t i = 0; i < depth; ++i) {
              block[i][0] += u[i * panel_width + j] * weights[0];
              block[i][1] += u[i * panel_width + j] * weights[per_row];
            }
          }
        }
#pragma GCC unroll 8
        for (std::size_t i = 0; i < depth; ++i) {
          vectors(out)[(first + i) * per_row + p] = block[i][0];
          vectors(out)[(panel_width + first + i) * per_row + p] = block[i][1];
        }
      }
    }
  }

  [[gnu::always_inline]] static void prefetch_next_tile(const double* place) {
    prefetch_ahead<2>(place, tile_size);
  }
};

// Runs body(kernels), compiled for this processor's registers.
template <class Body>
void with_panel_kernels(const Body& body) {
#ifdef __x86_64__
  if (isa() == Isa::avx512) return run_avx512([&] { body(PanelKernels<8>{}); });
  if (isa() == Isa::avx2) return run_avx2([&] { body(PanelKernels<4>{}); });
#endif
  run_baseline([&] { body(PanelKernels<2>{}); });
}

std::int64_t panel_work(std::size_t rows, std::size_t panels) {
  return static_cast<std::int64_t>(rows * panels * panel_width);
}

// The size of [uᵀv uᵀAv] for two panels u and v.
constexpr std::size_t pair_size = 2 * panel_width * panel_width;

// Adds [uᵀv uᵀAv] over rows [begin, end) to `sums`: for each panel v from `first` on, and for each u ≤ v.
void add_pair_products(const Csr& a, std::span<const Panel* const> panels, std::size_t first,
                       std::size_t begin, std::size_t end, double* sums) {
  with_panel_kernels([&](auto kernels) {
    alignas(64) std::array<double, tile_size> image;
    for (std::size_t row = begin; row < end; row += tile_rows) {
      const std::size_t rows = std::min(tile_rows, end - row);
      const auto tile = [&](std::size_t panel) { return panels[panel]->data() + row * panel_width; };
      double* pair = sums;
      for (std::size_t v = first; v < panels.size(); ++v) {
        kernels.multiply(a, panels[v]->data(), row, row + rows, image.data());
        for (std::size_t u = 0; u <= v; ++u, pair += pair_size) {
          kernels.add_products(tile(u), tile(v), image.data(), rows, pair);
        }
      }
    }
  });
}

Dense enlarged(const Dense& square, std::size_t size) {
  Dense result(size, size);
  for (std::size_t j = 0; j < square.columns; ++j)
    std::ranges::copy(square.column(j), result.column(j).begin());
  return result;
}

struct PanelSquares : PanelNorms {
  void operator+=(const PanelSquares& other) {
    for (std::size_t j = 0; j < panel_width; ++j) {
      residual[j] += other.residual[j];
      terms[j] += other.terms[j];
    }
  }
};

}  // namespace

Panel unset_panel(std::size_t rows) {
  Panel panel((rows + panel_width - 1) / panel_width * panel_width * panel_width);
  std::fill(panel.data() + rows * panel_width, panel.data() + panel.size(), 0);
  return panel;
}

Panel zero_panel(std::size_t rows) {
  Panel panel = unset_panel(rows);
  for_ranges(panel.size(), std::ssize(panel), [&](std::size_t begin, std::size_t end) {
    std::fill(panel.data() + begin, panel.data() + end, 0);
  });
  return panel;
}

void fill_panel(std::span<const double> columns, std::size_t rows, Panel& panel) {
  const std::size_t count = columns.size() / rows;
  for_ranges(rows, panel_work(rows, 1), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      for (std::size_t j = 0; j < panel_width; ++j)
        panel[i * panel_width + j] = j < count ? columns[j * rows + i] : 0;
    }
  });
}

void extract_columns(std::span<const Panel> panels, std::span<const std::size_t> picks,
                     std::span<const double> weights, std::span<double> out) {
  const std::size_t n = out.size() / picks.size();
  for_ranges(n, std::ssize(out), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; row += tile_rows) {
      for (std::size_t j = 0; j < picks.size(); ++j) {
        const double* column = panels[picks[j] / panel_width].data() + picks[j] % panel_width;
        const double weight = weights[j];
        for (std::size_t i = row; i < std::min(row + tile_rows, end); ++i)
          out[j * n + i] = weight * column[i * panel_width];
      }
    }
  });
}

Dense first_columns(std::span<const Panel> panels, std::size_t rows, std::size_t count) {
  Dense result(rows, 0);
  result.columns = count;
  result.values.reserve(rows * count);
  prefer_huge_pages(result.values.data(), rows * count * sizeof(double));
  result.values.resize(rows * count);
  std::vector<std::size_t> picks(count);
  std::iota(picks.begin(), picks.end(), 0);
  if (count > 0) extract_columns(panels, picks, std::vector(count, 1.0), result.values);
  return result;
}

void multiply_columns(const Csr& a, std::span<const double> x, std::span<double> y) {
  const auto n = static_cast<std::size_t>(a.rows);
  Panel panel = unset_panel(n);
  for (std::size_t first = 0; first < x.size(); first += panel_width * n) {
    const std::size_t count = std::min(panel_width, (x.size() - first) / n);
    fill_panel(x.subspan(first, count * n), n, panel);
    for_ranges(n, 2 * a.entries(), [&](std::size_t begin, std::size_t end) {
      with_panel_kernels([&](auto kernels) {
        alignas(64) std::array<double, tile_size> image;
        for (std::size_t row = begin; row < end; row += tile_rows) {
          const std::size_t rows = std::min(tile_rows, end - row);
          kernels.multiply(a, panel.data(), row, row + rows, image.data());
          for (std::size_t j = 0; j < count; ++j) {
            for (std::size_t i = 0; i < rows; ++i) y[first + j * n + row + i] = image[i * panel_width + j];
          }
        }
      });
    });
  }
}

Projection project(const Csr& a, std::span<const Panel* const> panels, const Projection& known) {
  const std::size_t first = known.mass.rows / panel_width;
  const std::size_t count = panels.size();
  const std::size_t size = (count * (count + 1) - first * (first + 1)) / 2 * pair_size;
  // Heuristic: each piece has sums of its own, so a wider basis is given less work, and fewer pieces.
  constexpr std::size_t work_per_row = 64;
  const Chunks chunks(a.rows, static_cast<std::int64_t>(work_per_row * a.rows / count));
  Buffer<double> sums(chunks.count() * size, 0);
  parallel_for(chunks.count(), panel_work(a.rows, count), [&](std::size_t c) {
    add_pair_products(a, panels, first, chunks.begin(c), chunks.begin(c + 1), &sums[c * size]);
  });
  for (std::size_t c = 1; c < chunks.count(); ++c) {
    for (std::size_t i = 0; i < size; ++i) sums[i] += sums[c * size + i];
  }

  Projection result{enlarged(known.mass, count * panel_width),
                    enlarged(known.stiffness, count * panel_width)};
  const double* row = sums.data();
  for (std::size_t v = first * panel_width; v < result.mass.rows; v += panel_width) {
    for (std::size_t i = 0; i < v + panel_width; ++i, row += 2 * panel_width) {
      for (std::size_t j = 0; j < panel_width; ++j) {
        result.mass(i, v + j) = result.mass(v + j, i) = row[j];
        result.stiffness(i, v + j) = result.stiffness(v + j, i) = row[panel_width + j];
      }
    }
  }
  return result;
}

void combine(std::span<const Panel* const> in, const Dense& c, std::span<Panel* const> out) {
  constexpr std::size_t strip = 2 * panel_width;  // the columns of C that combine_rows takes at once
  constexpr std::size_t block = panel_width * panel_width;
  const std::size_t strips = (out.size() + 1) / 2;
  Buffer<double> weights(strips * c.rows * strip, 0);
  for (std::size_t j = 0; j < c.columns; ++j) {
    for (std::size_t i = 0; i < c.rows; ++i) weights[(j / strip * c.rows + i) * strip + j % strip] = c(i, j);
  }
  const std::size_t rows = in.front()->size() / panel_width;
  for_ranges(rows, panel_work(rows, in.size()), [&](std::size_t begin, std::size_t end) {
    Buffer<double> results(2 * strips * block);
    with_panel_kernels([&](auto kernels) {
      for (std::size_t row = begin; row < end; row += panel_width) {
        for (std::size_t s = 0; s < strips; ++s) {
          kernels.combine_rows(in, row, &weights[s * c.rows * strip], &results[2 * s * block]);
        }
        for (std::size_t p = 0; p < out.size(); ++p) {
          std::memcpy(out[p]->data() + row * panel_width, &results[p * block], block * sizeof(double));
        }
      }
    });
  });
}

PanelNorms panel_residuals(const Csr& a, std::span<const double> diagonal, const Panel& x,
                           std::span<const double> values, Panel& r) {
  constexpr Offset work_per_entry = 4;  // heuristic: vectorised, eight columns cost less than eight products
  const Offset work = a.entries() * work_per_entry;
  PanelSquares norms = sum_ranges(a.rows, work, [&](std::size_t begin, std::size_t end) {
    PanelSquares result;
    with_panel_kernels([&](auto kernels) {
      using Vector = typename decltype(kernels)::Vector;
      constexpr std::size_t per_row = kernels.per_row;
      Vector squares[2][per_row] = {};
      for (std::size_t i = begin; i < end; ++i) {
        alignas(64) std::array<double, panel_width> image;
        kernels.multiply(a, x.data(), i, i + 1, image.data());
        for (std::size_t p = 0; p < per_row; ++p) {
          const Vector u = kernels.vectors(x.data())[i * per_row + p];
          const Vector residual = kernels.vectors(image.data())[p] - kernels.vectors(values.data())[p] * u;
          kernels.vectors(r.data())[i * per_row + p] = residual;
          squares[0][p] += residual * residual;
          squares[1][p] += (diagonal[i] * u) * (diagonal[i] * u);
        }
      }
      std::memcpy(result.residual.data(), squares[0], sizeof squares[0]);
      std::memcpy(result.terms.data(), squares[1], sizeof squares[1]);
    });
    return result;
  });
  for (double& value : norms.residual) value = std::sqrt(value);
  for (double& value : norms.terms) value = std::sqrt(value);
  return {norms.residual, norms.terms};
}

}  // namespace sscd::detail
