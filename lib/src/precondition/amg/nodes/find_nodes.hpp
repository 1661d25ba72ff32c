#pragma once

// What kind of equation a matrix comes from, as far as multigrid must know. The tests are our own.

#include <sscd/options.hpp>

#include <optional>

#include "linalg/system.hpp"
#include "precondition/ssor/node_layout.hpp"

namespace sscd::detail {

/// The groups of unknowns that share their neighbours and need a near-null vector each, as the displacements
/// of one mesh node do.
struct Nodes {
  int size = 1;  ///< 1 for a scalar equation
  /// Whether they are two or three, and a constant in each is nearly a null vector, as a translation is.
  bool is_solid = false;
  SharedLayout layout = {};
  bool has_coordinates = false;  ///< whether they are those of the caller's table
};

/// Heuristic: twice the six rigid-body modes of a solid.
constexpr std::size_t most_near_null_vectors = 12;

/// What the caller has said of the near-null space: at most one of the first two, which must outlive
/// their users.
struct NearNullHints {
  const Directions* vectors = nullptr;
  const Dense* coordinates = nullptr;
  std::optional<int> block_size = {};
  std::optional<Nodes> nodes = {};  ///< the result of find_nodes(), if it is known
};

/// Directions count only if there are at most `most_near_null_vectors`.
NearNullHints near_null_hints(const Options& options);

/// The nodes by which multigrid works.
Nodes find_nodes(const System& system, const NearNullHints& hints = {});

/// The largest size at which the matrix consists of nearly full blocks of consecutive unknowns, or 1.
int block_size(const Csr& a);

}  // namespace sscd::detail
