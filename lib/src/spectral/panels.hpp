#pragma once

// The tall dense blocks of the eigensolvers, stored as panels of eight columns, row after row. One pass over
// a sparse matrix multiplies a whole panel, so cheaply that products with A are recomputed rather than
// stored. The bits do not depend on the number of threads.

#include <sscd/dense.hpp>

#include <array>
#include <span>
#include <vector>

#include "linalg/csr.hpp"

namespace sscd::detail {

constexpr std::size_t panel_width = 8;  ///< a row of a panel fills a cache line

/// Entry (i, j) is at 8i + j. It is padded with zeros to a multiple of eight rows.
using Panel = Buffer<double>;

Panel zero_panel(std::size_t rows);
/// A panel of which only the padding is set. It can grow to `room` rows without moving.
Panel unset_panel(std::size_t rows, std::size_t room = 0);

/// The number of panels that this many columns take.
constexpr std::size_t panels_for(std::size_t columns) { return (columns + panel_width - 1) / panel_width; }

/// The columns in panels, of which the last is filled up with zeros.
std::vector<Panel> as_panels(const Dense& columns);

std::vector<Panel*> addresses(std::span<Panel> panels);

/// Copies up to eight columns of this many rows, stored one after another, into a panel. Any others are zero.
void fill_panel(std::span<const double> columns, std::size_t rows, Panel& panel);

/// out_j = weights_j · (column picks_j of the panels), stored one after another.
void extract_columns(std::span<const Panel> panels, std::span<const std::size_t> picks,
                     std::span<const double> weights, std::span<double> out);

/// The first `count` columns of the panels.
Dense first_columns(std::span<const Panel> panels, std::size_t rows, std::size_t count);

/// Y = AX, for the values of two panels.
void multiply_panel(const Csr& a, const double* x, double* y);

/// Y = AX, for any number of columns that are stored one after another.
void multiply_columns(const Csr& a, std::span<const double> x, std::span<double> y);

/// The two matrices of the Rayleigh–Ritz problem for a basis S.
struct Projection {
  Dense mass;       ///< SᵀMS
  Dense stiffness;  ///< SᵀAS
};

/// The projection of all the panels, given that of the first few, which may be none. Here and below,
/// a null mass matrix M stands for the identity.
Projection project(const Csr& a, const Csr* mass, std::span<const Panel* const> panels,
                   const Projection& known);

/// out = in·C. A panel may be in both lists.
void combine(std::span<const Panel* const> in, const Dense& c, std::span<Panel* const> out);

struct PanelNorms {
  std::array<double, panel_width> residual{};  ///< ‖r‖/‖Mx‖
  std::array<double, panel_width> terms{};  ///< ‖diag(A)·x‖/‖Mx‖, the size of the terms that cancel in it
  std::array<double, panel_width> weight{};  ///< ‖Mx‖
  std::array<double, panel_width>
      correction{};  ///< xᵀr, by which the Rayleigh quotient exceeds λ if xᵀMx = 1
};

/// r = Ax − λMx for each column.
PanelNorms panel_residuals(const Csr& a, const Csr* mass, std::span<const double> diagonal, const Panel& x,
                           std::span<const double> values, Panel& r);

}  // namespace sscd::detail
