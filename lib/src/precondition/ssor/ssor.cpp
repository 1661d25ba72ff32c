#include "precondition/ssor/ssor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "precondition/ssor/block_colouring.hpp"
#include "precondition/ssor/eisenstat.hpp"
#include "precondition/ssor/relaxation_factor.hpp"
#include "precondition/ssor/sweeps.hpp"

namespace sscd::detail {
namespace {

// Divides each lane by a power of two near its norm, which is exact, and returns those divisors.
Lanes normalise_lanes(const Lanes& squares, int width, std::span<double> block) {
  Lanes unit{};
  Lanes reciprocal{};
  for (int lane = 0; lane < width; ++lane) {
    unit[lane] = std::isnormal(squares[lane]) ? std::ldexp(1.0, std::ilogb(std::sqrt(squares[lane]))) : 1;
    reciprocal[lane] = 1 / unit[lane];
  }
  with_width(width, [&](auto w) {
    using Row = BlockRow<double, w>;
    for_ranges_simd(block.size() / w, std::ssize(block),
                    [&, x = block.data()](std::size_t begin, std::size_t end) {
                      const Row factor = Row::from(reciprocal);
                      for (std::size_t i = begin; i < end; ++i) (factor * Row::load(x, i)).store(x, i);
                    });
  });
  return unit;
}

}  // namespace

Ssor::Ssor(std::shared_ptr<const System> system, SharedLayout layout)
    : system_(std::move(system)), layout_(std::move(layout)) {
  const Csr& a = *system_->a;
  if (!layout_) {
    a_ = split(a, system_->scale, make_schedule(a));
    return;
  }
  a_ = nodal_pattern(a, *layout_);
  scaling_ = node_scaling(*system_, *layout_, a_.schedule);
  fill_blocks(a, *layout_, scaling_, false, a_);
}

double Ssor::update(std::shared_ptr<const System> system) {
  system_ = std::move(system);
  if (!layout_) return refill(*system_->a, system_->scale, a_);
  scaling_ = node_scaling(*system_, *layout_, a_.schedule);
  return fill_blocks(*system_->a, *layout_, scaling_, true, a_);
}

void Ssor::over_relax() {
  if (!layout_) set_omega(relaxation_factor(*system_, a_));
}

void Ssor::apply(CoarseCorrection* coarse, std::span<const double> r, std::span<double> z) {
  const std::size_t n = system_->size();
  for (std::size_t first = 0, columns = r.size() / n; first < columns; first += widest_block) {
    const std::size_t count = std::min<std::size_t>(columns - first, widest_block);
    const int width = block_width(count);
    block_.resize(static_cast<std::size_t>(a_.size()) * width);
    const Lanes squares = forward_sweep(r.subspan(first * n, count * n), width, block_.data());
    Lanes unit{};
    unit.fill(1);
    if (coarse != nullptr && !coarse->empty()) {
      // Coarse corrections have the range of single precision.
      unit = normalise_lanes(squares, width, block_);
      coarse->restrict_and_solve(width, block_.data());
      coarse->prolong(width, block_.data(), {}, block_.data());
    }
    solve_upper(a_, width, block_.data());
    std::array<double*, widest_block> x{};
    for (std::size_t lane = 0; lane < count; ++lane) x[lane] = &z[(first + lane) * n];
    add_to_columns(block_.data(), width, unit, x, true);
  }
}

std::unique_ptr<PcgOperator> Ssor::fused_operator(CoarseCorrection* coarse, int width) const {
  if (layout_ && system_->singular()) return nullptr;  // SweptNullSpace knows no nodes
  return std::make_unique<EisenstatOperator>(*this, coarse, width);
}

double Ssor::iteration_work() const { return a_.work() + pcg_work_per_row * a_.size(); }

Lanes Ssor::forward_sweep(std::span<const double> columns, int width, double* block) const {
  if (!layout_) {
    scale_into_block(columns, width, block);
  } else {
    scale_nodes_into_block(scaling_, *layout_, a_.schedule, columns, width, block);
  }
  return solve_lower(a_, width, block);
}

void Ssor::scale_into_block(std::span<const double> columns, int width, double* block) const {
  const std::size_t n = system_->size();
  const auto count = static_cast<int>(columns.size() / n);
  with_width(width, [&](auto w) {
    for_ranges(n, static_cast<Offset>(n * w), [&, n, count, block](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        const Index row = a_.schedule.order[i];
        const double scale = system_->scale[row];
        for (int lane = 0; lane < w; ++lane)
          block[i * w + lane] = lane < count ? scale * columns[lane * n + row] : 0;
      }
    });
  });
}

void Ssor::add_to_columns(const double* block, int width, const Lanes& factor, std::span<double* const> x,
                          bool overwrite) const {
  if (layout_) return add_scaled_nodes(scaling_, *layout_, a_.schedule, block, width, factor, x, overwrite);
  const double gain = (2 - a_.omega) * a_.omega;
  with_width(width, [&](auto w) {
    const auto add_rows = [&, block, factor, gain, overwrite](std::size_t begin, std::size_t end) {
      // In the order of x, no two threads write to the same cache line.
      for (std::size_t row = begin; row < end; ++row) {
        const std::size_t i = static_cast<std::uint32_t>(a_.ranks[row]);
        const double scale = gain * system_->scale[row];
        for (int lane = 0; lane < w; ++lane) {
          if (x[lane] == nullptr) continue;
          x[lane][row] = (overwrite ? 0 : x[lane][row]) + factor[lane] * block[i * w + lane] * scale;
        }
      }
    };
    for_ranges(a_.size(), Offset{a_.size()} * w, add_rows);
  });
}

}  // namespace sscd::detail
