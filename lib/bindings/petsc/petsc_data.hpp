#pragma once

// Copies of PETSc's objects in the library's types.

#include <petscmat.h>
#include <sscd/dense.hpp>
#include <sscd/error.hpp>
#include <sscd/matrix.hpp>

#include <span>
#include <type_traits>

static_assert(std::is_same_v<PetscScalar, double>, "sscd needs a real, double-precision PETSc");

namespace sscd::petsc {

/// A call to PETSc has failed, and has already started PETSc's traceback.
struct Failure {
  PetscErrorCode code;
};

inline void must(PetscErrorCode code) {
  if (code != 0) throw Failure{code};
}

/// The library makes this check itself, so the plug-in asks only to explain an Error.
bool all_finite(std::span<const double> values);

/// An entry of the matrix is infinite or not a number. A nonlinear solver may recover from that.
class NotFinite : public Error {
 public:
  using Error::Error;
};

/// An assembled matrix on one rank, of any type that PETSc can convert to AIJ.
Matrix copy_matrix(Mat mat);

/// The first `most` vectors of MatSetNearNullSpace, or as many as there are.
Dense copy_near_null_space(Mat mat, std::size_t most);

}  // namespace sscd::petsc
