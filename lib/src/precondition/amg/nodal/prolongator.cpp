#include "precondition/amg/nodal/prolongator.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/small_vector.hpp"

namespace sscd::detail {
namespace {

// Modified Gram–Schmidt on the near-null vectors of one aggregate.
class LocalBasis {
 public:
  LocalBasis(const NearNullSpace& near_null, int node_size) : near_null_(near_null), node_size_(node_size) {}

  void load(std::span<const Index> nodes) {
    const std::size_t count = near_null_.count;
    rows_ = nodes.size() * node_size_;
    rest_.resize(rows_ * count);
    direction_.resize(rows_);
    for (std::size_t i = 0; const Index node : nodes) {
      for (std::size_t row = node * node_size_; row < (node + 1) * node_size_; ++row, ++i) {
        for (std::size_t c = 0; c < count; ++c) rest_[c * rows_ + i] = near_null_.values[row * count + c];
      }
    }
    floors_.resize(count);
    // A vector is dependent if under 1e-7 of its norm remains, which is about the single precision of T.
    constexpr double least_squared_share = 1e-14;
    for (int c = 0; c < near_null_.count; ++c) floors_[c] = least_squared_share * inner(rest(c), rest(c));
    next_required_ = 0;
  }

  // The next basis vector, or zeros. Writes its products with the near-null vectors.
  std::span<const double> next(double* products) {
    choose_direction();
    const double length = std::sqrt(inner(direction_.data(), direction_.data()));
    const double unit = std::isnormal(length) ? 1 / length : 0;
    for (double& value : direction_) value *= unit;
    for (int c = 0; c < near_null_.count; ++c) {
      products[c] = inner(direction_.data(), rest(c));
      add(-products[c], direction_.data(), rest(c));
    }
    return direction_;
  }

 private:
  // Among the optional vectors, one step of the power method from the largest gives their dominant direction.
  void choose_direction() {
    std::ranges::fill(direction_, 0.0);
    while (next_required_ < near_null_.required) {
      const int c = next_required_++;
      if (inner(rest(c), rest(c)) > floors_[c]) return add(1, rest(c), direction_.data());
    }
    int largest = -1;
    double most = 0;
    for (int c = near_null_.required; c < near_null_.count; ++c) {
      const double squares = inner(rest(c), rest(c));
      if (squares > std::max(most, floors_[c])) std::tie(largest, most) = std::pair(c, squares);
    }
    for (int c = near_null_.required; c < near_null_.count && largest >= 0; ++c)
      add(inner(rest(c), rest(largest)) / most, rest(c), direction_.data());
  }

  double* rest(int c) { return &rest_[c * rows_]; }

  [[nodiscard]] double inner(const double* x, const double* y) const {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < rows_; ++i) sum += x[i] * y[i];
    return sum;
  }

  void add(double factor, const double* x, double* y) const {
#pragma omp simd
    for (std::size_t i = 0; i < rows_; ++i) y[i] += factor * x[i];
  }

  const NearNullSpace& near_null_;
  std::size_t node_size_;
  std::size_t rows_ = 0;
  int next_required_ = 0;
  // Buffers are aligned alike on every thread, so the vectorised sums are too.
  Buffer<double> rest_;  // what the basis so far leaves of each vector, column after column
  Buffer<double> direction_;
  std::vector<double> floors_;
};

// T, as one block for each node that has an aggregate.
Buffer<float> tentative_blocks(const Coarsening& plan, BlockShape shape, NearNullSpace& near_null) {
  const Csr32<float>& members = plan.members;
  const std::size_t size = shape.columns;
  Buffer<float> t(plan.aggregate_of.size() * shape.size());
  Buffer<double> coarse(members.rows * size * near_null.count);
  for_ranges(
      members.rows, std::ssize(near_null.values) * shape.columns, [&](std::size_t begin, std::size_t end) {
        LocalBasis basis(near_null, shape.rows);
        with_narrow_vectors([&] {
          for (std::size_t g = begin; g < end; ++g) {
            const auto nodes = std::span(members.columns)
                                   .subspan(members.offsets[g], members.offsets[g + 1] - members.offsets[g]);
            basis.load(nodes);
            for (std::size_t k = 0; k < size; ++k) {
              const double* value = basis.next(&coarse[(g * size + k) * near_null.count]).data();
              for (const Index node : nodes) {
                for (int r = 0; r < shape.rows; ++r)
                  t[node * shape.size() + r * size + k] = static_cast<float>(*value++);
              }
            }
          }
        });
      });
  near_null.values = std::move(coarse);
  return t;
}

// The rows [begin, end) of (I − ωA)T. They are summed in double precision, and then rounded.
template <int Rows, int Columns>
void smooth_rows(const SplitMatrix<double>& a, const Coarsening& plan, const float* t, Index begin, Index end,
                 Csr32<float>& p) {
  using Row = SmallVector<double, Columns>;
  using Block = std::array<Row, Rows>;
  const auto block_of = [t](std::size_t node) {
    Block block;
    for (int r = 0; r < Rows; ++r) block[r] = Row::load(t + (node * Rows + r) * Columns);
    return block;
  };
  Buffer<std::uint32_t> slots(p.cols);
  Buffer<double> sums;
  for (Index i = begin; i < end; ++i) {
    const std::size_t first = p.offsets[i];
    const std::size_t count = p.offsets[i + 1] - first;
    for (std::size_t k = 0; k < count; ++k) slots[p.columns[first + k]] = k;
    sums.assign(count * Rows * Columns, 0.0);
    const auto add_row = [&](const Csr32<double>& triangle, Index row) {
      for (std::size_t e = triangle.offsets[row]; e < triangle.offsets[row + 1]; ++e) {
        const Index j = triangle.columns[e];
        if (plan.aggregate_of[j] < 0) continue;
        const Block other = block_of(j);
        double* const to = &sums[std::size_t{slots[plan.aggregate_of[j]]} * Rows * Columns];
        for (int r = 0; r < Rows; ++r) {
          Row sum = Row::load(to + r * Columns);
          for (int c = 0; c < Rows; ++c) sum.add(triangle.values[(e * Rows + r) * Rows + c], other[c]);
          sum.store(to + r * Columns);
        }
      }
    };
    const double damping = plan.is_smoothed[i] != 0 ? plan.damping : 0;
    if (damping != 0) {
      add_row(a.lower, i);
      add_row(a.upper, a.upper_row(i));
    }
    for (std::size_t k = 0; k < count; ++k) {
      for (int r = 0; r < Rows; ++r) {
        Row value;
        value.add(-damping, Row::load(&sums[(k * Rows + r) * Columns]));
        if (p.columns[first + k] == plan.aggregate_of[i]) value.add(1 - damping, block_of(i)[r]);
        value.store(&p.values[((first + k) * Rows + r) * Columns]);
      }
    }
  }
}

}  // namespace

Csr32<float> nodal_prolongator(const SplitMatrix<double>& a, const Coarsening& plan, int coarse_size,
                               NearNullSpace& near_null) {
  const BlockShape shape{a.node_size, coarse_size};
  const Buffer<float> t = tentative_blocks(plan, shape, near_null);
  Csr32<float> p = with_blocks<float>(plan.p, shape);
  with_transfer_shape(shape, [&]<int Rows, int Columns>(FixedShape<Rows, Columns> /*shape*/) {
    for_ranges(a.nodes(), a.entries(), [&](std::size_t begin, std::size_t end) {
      with_narrow_vectors([&] {
        smooth_rows<Rows, Columns>(a, plan, t.data(), static_cast<Index>(begin), static_cast<Index>(end), p);
      });
    });
  });
  return p;
}

}  // namespace sscd::detail
