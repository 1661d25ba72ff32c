#pragma once

// What the steps of each method cost, in entries of a sparse matrix-vector product. bench/fit_costs writes
// this file from the timings in bench/costs.csv; bench/README.md has the method and the errors of the fit.

namespace sscd::detail::fitted {

/// An iteration on one column of a full block, over one on that column alone.
namespace ssor_in_block {
constexpr double fixed = 0.184;
constexpr double per_share_of_rows = 3.31;
}  // namespace ssor_in_block

/// Likewise.
namespace multigrid_in_block {
constexpr double fixed = 0.169;
constexpr double per_share_of_rows = 2.02;
}  // namespace multigrid_in_block

/// Of multigrid for a scalar equation, once there is a smoother.
namespace scalar_set_up {
constexpr double per_entry = 52.4;
constexpr double per_row = 1110;
}  // namespace scalar_set_up

/// Of multigrid by nodes, with its smoother and the search for rotations.
namespace nodal_set_up {
constexpr double per_entry = 59.8;
constexpr double per_row = 3000;
}  // namespace nodal_set_up

/// With multigrid for a scalar equation.
namespace scalar_iteration {
constexpr double per_entry = 2.22;
constexpr double per_row = 35.7;
}  // namespace scalar_iteration

/// With multigrid by nodes.
namespace nodal_iteration {
constexpr double per_entry = 0.765;
constexpr double per_row = 83.5;
}  // namespace nodal_iteration

/// An iteration with multigrid, over Multigrid::iteration_work().
constexpr double multigrid_iteration = 1.47;

/// Of multigrid, from those of SSOR, for diffusion on a mesh.
namespace iterations_on_mesh {
constexpr double factor = 4.54;
constexpr double power = 0.23;
}  // namespace iterations_on_mesh

/// Likewise on a graph without geometry, or close to a tree.
namespace iterations_on_graph {
constexpr double factor = 9.66;
constexpr double power = 0.182;
}  // namespace iterations_on_graph

/// Likewise for an elastic solid, where they do not depend on SSOR's.
constexpr double iterations_on_solid = 28.4;

/// Likewise with many positive entries, as of shells and fourth order.
namespace iterations_elsewhere {
constexpr double factor = 1.92;
constexpr double power = 0.75;
}  // namespace iterations_elsewhere

/// Ordering and symbolic analysis, without nested dissection.
namespace analysis {
constexpr double per_entry = 13;
constexpr double per_node = 1270;
constexpr double per_mesh_node = 479;
}  // namespace analysis

/// What nested dissection adds.
namespace dissection {
constexpr double per_block = 743;
constexpr double per_node = 2190;
}  // namespace dissection

/// Before the analysis, from the widest breadth-first level set.
namespace factor_flops {
constexpr double factor = 0.385;
constexpr double power_of_rows = -0.103;
constexpr double power_of_entries = 0.958;
constexpr double power_of_separator = 1.48;
}  // namespace factor_flops

/// Likewise.
namespace factor_entries {
constexpr double factor = 0.432;
constexpr double power_of_rows = 0.188;
constexpr double power_of_entries = 0.727;
constexpr double power_of_separator = 0.635;
}  // namespace factor_entries

/// What the first factorisation adds to each later one.
namespace structure {
constexpr double per_entry = 26.4;
constexpr double per_row = 279;
}  // namespace structure

/// The numerical factorisation.
namespace factor_in_double {
constexpr double per_flop = 0.0522;
constexpr double per_factor_entry = 11.1;
constexpr double per_entry = 0;
constexpr double per_row = 223;
}  // namespace factor_in_double

/// Likewise.
namespace factor_in_single {
constexpr double per_flop = 0.0234;
constexpr double per_factor_entry = 9.15;
constexpr double per_entry = 1.09;
constexpr double per_row = 200;
}  // namespace factor_in_single

/// With a factor in double precision, for one column.
namespace solve {
constexpr double per_factor_entry = 2.11;
constexpr double per_row = 54.1;
}  // namespace solve

/// Over one in double precision.
constexpr double solve_in_single = 0.702;

/// What each further column of a block adds, over the solve for one.
constexpr double further_column = 0.0945;

}  // namespace sscd::detail::fitted
