#include "petsc/support.hpp"

namespace sscd::test {

void must(PetscErrorCode code) {
  if (code == 0) return;
  char* message = nullptr;
  (void)PetscErrorMessage(code, nullptr, &message);
  throw std::runtime_error(message);
}

Held<Mat> petsc_matrix(const Matrix& a, MatType type, PetscInt block_size) {
  const auto n = static_cast<PetscInt>(a.size());
  const std::vector<PetscInt> offsets(a.row_offsets().begin(), a.row_offsets().end());
  const std::vector<PetscInt> columns(a.columns().begin(), a.columns().end());
  Held<Mat> mat;
  must(MatCreate(PETSC_COMM_SELF, mat.out()));
  must(MatSetSizes(mat, n, n, n, n));
  must(MatSetBlockSize(mat, block_size));
  must(MatSetType(mat, std::string(type) == MATMPIAIJ ? MATMPIAIJ : MATSEQAIJ));
  must(MatSeqAIJSetPreallocationCSR(mat, offsets.data(), columns.data(), a.values().data()));
  must(MatMPIAIJSetPreallocationCSR(mat, offsets.data(), columns.data(), a.values().data()));
  must(MatSetOption(mat, MAT_SYMMETRIC, std::string(type) == MATSEQSBAIJ ? PETSC_TRUE : PETSC_FALSE));
  must(MatConvert(mat, type, MAT_INPLACE_MATRIX, mat.out()));
  return mat;
}

Held<Vec> petsc_vector(std::span<const double> values) {
  Held<Vec> vector;
  PetscScalar* array = nullptr;
  must(VecCreateSeq(PETSC_COMM_SELF, static_cast<PetscInt>(values.size()), vector.out()));
  must(VecGetArrayWrite(vector, &array));
  std::copy(values.begin(), values.end(), array);
  must(VecRestoreArrayWrite(vector, &array));
  return vector;
}

Vector values_of(Vec vector) {
  PetscInt n = 0;
  const PetscScalar* array = nullptr;
  must(VecGetSize(vector, &n));
  must(VecGetArrayRead(vector, &array));
  Vector values(array, array + n);
  must(VecRestoreArrayRead(vector, &array));
  return values;
}

}  // namespace sscd::test

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const int failed = RUN_ALL_TESTS();
  PetscCall(PetscFinalize());
  return failed;
}
