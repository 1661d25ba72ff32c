#include "petsc_data.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>

namespace sscd::petsc {
namespace {

struct DestroyMat {
  void operator()(Mat mat) const { (void)MatDestroy(&mat); }
};

bool is_of_type(Mat mat, MatType type) {
  PetscBool is = PETSC_FALSE;
  must(PetscObjectBaseTypeCompare(reinterpret_cast<PetscObject>(mat), type, &is));
  return is == PETSC_TRUE;
}

Matrix copy_aij(Mat mat) {
  PetscInt n = 0;
  const PetscInt* offsets = nullptr;
  const PetscInt* columns = nullptr;
  const PetscScalar* values = nullptr;
  PetscBool done = PETSC_FALSE;
  must(MatGetRowIJ(mat, 0, PETSC_FALSE, PETSC_FALSE, &n, &offsets, &columns, &done));
  if (done == PETSC_FALSE) throw Error("PETSc does not give the rows of this matrix");
  must(MatSeqAIJGetArrayRead(mat, &values));
  const auto restore = [&](Mat held) {
    (void)MatSeqAIJRestoreArrayRead(held, &values);
    (void)MatRestoreRowIJ(held, 0, PETSC_FALSE, PETSC_FALSE, &n, &offsets, &columns, &done);
  };
  const std::unique_ptr<std::remove_pointer_t<Mat>, decltype(restore)> borrowed(mat, restore);
  const auto entries = static_cast<std::size_t>(offsets[n]);
  try {
    return Matrix::from_csr(std::span(offsets, static_cast<std::size_t>(n) + 1), std::span(columns, entries),
                            std::span(values, entries));
  } catch (const Error&) {
    if (all_finite({values, entries})) throw;
    throw NotFinite("an entry of the matrix is infinite or not a number");
  }
}

}  // namespace

bool all_finite(std::span<const double> values) {
  return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

Matrix copy_matrix(Mat mat) {
  // On one rank, a parallel matrix is its own diagonal block.
  for (const MatType parallel : {MATMPIAIJ, MATMPIBAIJ, MATMPISBAIJ}) {
    if (is_of_type(mat, parallel)) must(MatGetDiagonalBlock(mat, &mat));
  }
  if (is_of_type(mat, MATSEQAIJ)) return copy_aij(mat);
  if (is_of_type(mat, MATSHELL) || is_of_type(mat, MATMFFD))
    throw Error("the matrix is a shell, but sscd needs its entries; give an assembled one as Pmat");
  Mat aij = nullptr;
  must(MatConvert(mat, MATSEQAIJ, MAT_INITIAL_MATRIX, &aij));
  const std::unique_ptr<std::remove_pointer_t<Mat>, DestroyMat> converted(aij);
  return copy_aij(aij);
}

Dense copy_near_null_space(Mat mat, std::size_t most) {
  MatNullSpace space = nullptr;
  must(MatGetNearNullSpace(mat, &space));
  if (space == nullptr) return {};
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  PetscInt n = 0;
  const Vec* vectors = nullptr;
  must(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  must(MatGetLocalSize(mat, &n, nullptr));
  const std::size_t constants = has_constant == PETSC_TRUE ? 1 : 0;
  Dense dense(n, std::min<std::size_t>(constants + count, most));
  std::fill_n(dense.values.begin(), constants * n, 1.0);
  for (std::size_t j = 0; constants + j < dense.columns; ++j) {
    PetscInt length = 0;
    must(VecGetLocalSize(vectors[j], &length));
    if (length != n) {
      throw Error("a near-null vector has " + std::to_string(length) + " rows, but the matrix has " +
                  std::to_string(n));
    }
    const PetscScalar* values = nullptr;
    must(VecGetArrayRead(vectors[j], &values));
    std::copy_n(values, n, dense.column(constants + j).begin());
    must(VecRestoreArrayRead(vectors[j], &values));
  }
  return dense;
}

}  // namespace sscd::petsc
