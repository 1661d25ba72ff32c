#include "directions/local_galerkin.hpp"

#include "core/row_builder.hpp"

namespace sscd::detail {
namespace {

// PᵀAP = G + Gᵀ for G = (PᵀU + ½Pᵀ)P, and PᵀU = (LP)ᵀ is the restriction: half of the usual product gives both.
class HalfProduct {
 public:
  HalfProduct(const Triangles<double>& a, const Packed<float>& p, const Packed<float>& p_transposed)
      : a_(a), p_(p), p_transposed_(p_transposed), fine_(p.rows), coarse_(p.cols) {}

  RowAccumulator& restriction_row(Index row) {
    fine_.clear();
    for_row(p_transposed_, row, [&](Index i, double value) { fine_.add_row(value, a_.upper, a_.upper_row(i)); });
    return fine_;
  }

  // Follows restriction_row.
  RowAccumulator& half_row(Index row) {
    fine_.add_row(0.5, p_transposed_, row);
    coarse_.clear();
    for (std::size_t k = 0; k < fine_.size(); ++k) coarse_.add_row(fine_.value(k), p_, fine_.column(k));
    return coarse_;
  }

 private:
  const Triangles<double>& a_;
  const Packed<float>& p_;
  const Packed<float>& p_transposed_;
  RowAccumulator fine_;
  RowAccumulator coarse_;
};

}  // namespace

ProjectionSize estimate_projection(const Triangles<double>& a, const Packed<float>& p, const Packed<float>& p_transposed) {
  const Offset samples = std::clamp(p.cols / 16, 1, 61);
  const double weight = static_cast<double>(p.cols) / static_cast<double>(samples);
  HalfProduct product(a, p, p_transposed);
  ProjectionSize size;
  for (Offset s = 0; s < samples; ++s) {
    const auto row = static_cast<Index>((2 * s + 1) * p.cols / (2 * samples));
    size.restriction += weight * static_cast<double>(product.restriction_row(row).size());
    size.coarse += weight * static_cast<double>(product.half_row(row).size());
  }
  return size;
}

Projection project(const Triangles<double>& a, Packed<float> p, Packed<float> p_transposed, const ProjectionSize& expected) {
  const Index rows = p.cols;
  const auto room = [](double entries) { return static_cast<Offset>(1.3 * entries); };
  RowBuilder<float, std::uint32_t> restriction(rows, p.rows, room(expected.restriction));
  RowBuilder<double, Offset> half(rows, rows, room(expected.coarse));
  parallel_for(half.pieces(), 4 * a.entries(), [&](std::size_t piece) {
    HalfProduct product(a, p, p_transposed);
    for (Index row = half.piece(piece).begin; row < half.piece(piece).end; ++row) {
      restriction.piece(piece).push_all(product.restriction_row(row));
      restriction.piece(piece).end_row(row);
      half.piece(piece).push_all(product.half_row(row));
      half.piece(piece).end_row(row);
    }
  });
  p = {};
  p_transposed = {};

  Projection result{std::move(restriction).finish()};
  const Csr g = std::move(half).finish();
  const Csr mirror = transposed(g);
  result.coarse = build_rows<double, Offset>(rows, rows, 3 * g.entries() / 2, 4 * g.entries(), [&](Index i, RowAccumulator& row, auto& out) {
    row.add(i, 0);
    row.add_row(1, g, i);
    row.add_row(1, mirror, i);
    out.push_all(row);
  });
  return result;
}

}  // namespace sscd::detail
