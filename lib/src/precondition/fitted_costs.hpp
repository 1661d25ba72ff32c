#pragma once

// What the steps of each method cost, in entries of a sparse matrix-vector product. bench/fit_costs writes
// this file from the timings in bench/costs.csv and bench/eigen_costs.csv; bench/README.md has the method and
// the errors of the fit.

namespace sscd::detail::fitted {

/// An iteration on one column of a full block, over one on that column alone.
namespace ssor_in_block {
constexpr double fixed = 0.175;
constexpr double per_share_of_rows = 2.69;
}  // namespace ssor_in_block

/// Likewise.
namespace multigrid_in_block {
constexpr double fixed = 0.148;
constexpr double per_share_of_rows = 1.88;
}  // namespace multigrid_in_block

/// Of multigrid for a scalar equation, once there is a smoother.
namespace scalar_set_up {
constexpr double per_entry = 53;
constexpr double per_row = 857;
}  // namespace scalar_set_up

/// The same on a plane mesh, in iterations with SSOR.
constexpr double planar_set_up = 43;

/// Of multigrid by nodes, with its smoother and the search for rotations.
namespace nodal_set_up {
constexpr double per_entry = 62;
constexpr double per_row = 2920;
}  // namespace nodal_set_up

/// With multigrid for a scalar equation.
namespace scalar_iteration {
constexpr double per_entry = 1.86;
constexpr double per_row = 34.6;
}  // namespace scalar_iteration

/// The same on a plane mesh, in iterations with SSOR.
constexpr double planar_iteration = 2;

/// With multigrid by nodes.
namespace nodal_iteration {
constexpr double per_entry = 0.741;
constexpr double per_row = 87.3;
}  // namespace nodal_iteration

/// An iteration with multigrid, over Multigrid::iteration_work().
constexpr double multigrid_iteration = 1.4;

/// Of multigrid, from those of SSOR, for diffusion on a mesh.
namespace iterations_on_mesh {
constexpr double factor = 4.66;
constexpr double power = 0.219;
}  // namespace iterations_on_mesh

/// Likewise on a graph without geometry, or close to a tree.
namespace iterations_on_graph {
constexpr double factor = 4.31;
constexpr double power = 0.299;
}  // namespace iterations_on_graph

/// Likewise for an elastic solid, where they do not depend on SSOR's.
constexpr double iterations_on_solid = 34.8;

/// Likewise with many positive entries, as of shells and fourth order.
namespace iterations_elsewhere {
constexpr double factor = 2;
constexpr double power = 0.733;
}  // namespace iterations_elsewhere

/// Ordering and symbolic analysis, without nested dissection.
namespace analysis {
constexpr double factor = 128;
constexpr double power_of_rows = 0.953;
constexpr double power_of_entries = -0.000628;
constexpr double power_of_separator = 0.424;
}  // namespace analysis

/// What nested dissection adds.
namespace dissection {
constexpr double per_block = 832;
constexpr double per_node = 1590;
}  // namespace dissection

/// Before the analysis, from the widest breadth-first level set.
namespace factor_flops {
constexpr double factor = 0.0927;
constexpr double power_of_rows = -0.00276;
constexpr double power_of_entries = 0.975;
constexpr double power_of_separator = 1.5;
}  // namespace factor_flops

/// Likewise.
namespace factor_entries {
constexpr double factor = 0.227;
constexpr double power_of_rows = 0.233;
constexpr double power_of_entries = 0.734;
constexpr double power_of_separator = 0.642;
}  // namespace factor_entries

/// What the first factorisation adds to each later one.
namespace structure {
constexpr double per_entry = 30.3;
constexpr double per_row = 366;
}  // namespace structure

/// The numerical factorisation.
namespace factor_in_double {
constexpr double per_flop = 0.0572;
constexpr double per_factor_entry = 6.58;
constexpr double per_entry = 0;
constexpr double per_row = 263;
}  // namespace factor_in_double

/// Likewise.
namespace factor_in_single {
constexpr double per_flop = 0.0266;
constexpr double per_factor_entry = 5.85;
constexpr double per_entry = 0;
constexpr double per_row = 233;
}  // namespace factor_in_single

/// With a factor in double precision, for one column.
namespace solve {
constexpr double per_factor_entry = 1.7;
constexpr double per_row = 54.9;
}  // namespace solve

/// Over one in double precision.
constexpr double solve_in_single = 0.736;

/// What each further column of a block adds, over the solve for one.
constexpr double further_column = 0.107;

/// Block Lanczos to six digits, once there is a factor.
namespace block_shift_invert {
constexpr double per_factor_entry = 19.5;
constexpr double per_factor_entry_and_pair = 2.48;
constexpr double per_row = 1400;
constexpr double per_row_and_pair = 179;
constexpr double per_row_and_square = 0.974;
}  // namespace block_shift_invert

/// Likewise for Spectra's Lanczos.
namespace shift_invert {
constexpr double per_factor_entry = 25.4;
constexpr double per_factor_entry_and_pair = 12.1;
constexpr double per_row = 0;
constexpr double per_row_and_pair = 390;
constexpr double per_row_and_square = 15.7;
}  // namespace shift_invert

/// With multigrid, for a block of so many columns.
namespace lobpcg_iteration {
constexpr double per_entry_and_column = 1.84;
constexpr double per_row_and_column = 22.2;
constexpr double per_row_and_square = 0.458;
}  // namespace lobpcg_iteration

/// To six digits, where multigrid suits the matrix.
constexpr double lobpcg_iterations = 24.2;

}  // namespace sscd::detail::fitted
