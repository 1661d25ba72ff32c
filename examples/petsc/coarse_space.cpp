// A two-level Schwarz method in PETSc. Each rank finds the k smallest eigenvectors of its own part of A, and
// together they are the coarse space of PETSc's deflation. docs/petsc.md shows how to run it.
//
//   -f FILE   A, in PETSc's binary format        -k K   eigenvectors for each rank (default 8)

#include <petscksp.h>
#include <sscd/spectrum.hpp>
#include <sscd/sscd.hpp>

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

/// Reads A, and gives each rank a compact part of its graph.
static PetscErrorCode load(const char* file, Mat* a) {
  PetscViewer viewer = nullptr;
  Mat stored = nullptr;
  MatPartitioning partitioning = nullptr;
  IS owners = nullptr;
  IS rows = nullptr;
  PetscFunctionBeginUser;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, file, FILE_MODE_READ, &viewer));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &stored));
  PetscCall(MatSetFromOptions(stored));
  PetscCall(MatLoad(stored, viewer));
  PetscCall(MatPartitioningCreate(PETSC_COMM_WORLD, &partitioning));
  PetscCall(MatPartitioningSetAdjacency(partitioning, stored));
  PetscCall(MatPartitioningSetFromOptions(partitioning));
  PetscCall(MatPartitioningApply(partitioning, &owners));
  PetscCall(ISBuildTwoSided(owners, nullptr, &rows));
  PetscCall(ISSort(rows));
  PetscCall(MatCreateSubMatrix(stored, rows, rows, MAT_INITIAL_MATRIX, a));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&owners));
  PetscCall(MatPartitioningDestroy(&partitioning));
  PetscCall(MatDestroy(&stored));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PetscErrorCode{});
}

/// This rank's rows, with their entries in other ranks' columns left out or, if `lumped`, added to the
/// diagonal. For a diffusion problem that frees the part's border, as a Neumann condition would.
static PetscErrorCode local_pairs(Mat a, PetscInt k, bool lumped, sscd::Eigenpairs* pairs) {
  PetscInt first = 0;
  PetscInt end = 0;
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  std::vector<double> values;
  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(a, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    PetscInt count = 0;
    const PetscInt* j = nullptr;
    const PetscScalar* value = nullptr;
    PetscCall(MatGetRow(a, i, &count, &j, &value));
    for (PetscInt e = 0; e < count; ++e) {
      const bool is_local = j[e] >= first && j[e] < end;
      if (!is_local && !lumped) continue;
      rows.push_back(i - first);
      columns.push_back((is_local ? j[e] : i) - first);
      values.push_back(value[e]);
    }
    PetscCall(MatRestoreRow(a, i, &count, &j, &value));
  }
  try {
    const auto local = sscd::Matrix::from_triplets(end - first, rows, columns, values);
    *pairs =
        sscd::eigenpairs(local, {.count = std::size_t(k), .scale = true, .tolerance = 0.1, .threads = 1});
  } catch (const std::exception& error) {
    // Lumping can make other problems indefinite.
    PetscCheck(lumped, PETSC_COMM_SELF, PETSC_ERR_LIB, "sscd: %s", error.what());
    PetscCall(local_pairs(a, k, false, pairs));
  }
  PetscFunctionReturn(PetscErrorCode{});
}

/// Sets the block-diagonal matrix W of every rank's eigenvectors as the space to deflate.
static PetscErrorCode set_coarse_space(PC pc, Mat a, PetscInt k) {
  PetscInt n = 0;
  PetscInt first_row = 0;
  PetscInt first_column = 0;
  sscd::Eigenpairs pairs;
  Mat w = nullptr;
  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(a, &n, nullptr));
  if (n > 0) PetscCall(local_pairs(a, std::min(k, n), true, &pairs));
  const auto count = static_cast<PetscInt>(pairs.values.size());
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, n, count, PETSC_DETERMINE, PETSC_DETERMINE, count, nullptr, 0,
                         nullptr, &w));
  PetscCall(MatGetOwnershipRange(w, &first_row, nullptr));
  PetscCall(MatGetOwnershipRangeColumn(w, &first_column, nullptr));
  std::vector<PetscInt> rows(n);
  std::vector<PetscInt> columns(count);
  std::iota(rows.begin(), rows.end(), first_row);
  std::iota(columns.begin(), columns.end(), first_column);
  PetscCall(MatSetOption(w, MAT_ROW_ORIENTED, PETSC_FALSE));
  PetscCall(
      MatSetValues(w, n, rows.data(), count, columns.data(), pairs.vectors.values.data(), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(w, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(w, MAT_FINAL_ASSEMBLY));
  PetscCall(PCDeflationSetSpace(pc, w, PETSC_FALSE));
  PetscCall(MatDestroy(&w));
  PetscFunctionReturn(PetscErrorCode{});
}

/// Solves for a b that is the same in every run, and prints one line. `good` rests on the true residual.
static PetscErrorCode solve(Mat a, PetscInt k, bool* good) {
  KSP ksp = nullptr;
  PC pc = nullptr;
  Vec b = nullptr;
  Vec x = nullptr;
  Vec r = nullptr;
  PetscBool deflates = PETSC_FALSE;
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(a, &x, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSetRandom(x, nullptr));
  PetscCall(MatMult(a, x, b));
  PetscCall(VecZeroEntries(x));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, a, a));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));

  const double start = MPI_Wtime();
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc), PCDEFLATION, &deflates));
  if (deflates) PetscCall(set_coarse_space(pc, a, k));
  PetscCall(KSPSolve(ksp, b, x));
  const double seconds = MPI_Wtime() - start;

  PetscInt iterations = 0;
  PetscReal tolerance = 0;
  PetscReal residual = 0;
  PetscReal size = 0;
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetTolerances(ksp, &tolerance, nullptr, nullptr, nullptr));
  PetscCall(MatResidual(a, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "%" PetscInt_FMT " iterations, relative residual %.2e, %.3f seconds\n", iterations,
                        residual / size, seconds));
  *good = residual <= tolerance * size;
  PetscCall(KSPDestroy(&ksp));
  for (Vec* vector : {&b, &x, &r}) PetscCall(VecDestroy(vector));
  PetscFunctionReturn(PetscErrorCode{});
}

int main(int argc, char** argv) {
  std::array<char, PETSC_MAX_PATH_LEN> file{};
  PetscInt k = 8;
  Mat a = nullptr;
  bool good = false;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-f", file.data(), file.size(), nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-k", &k, nullptr));
  PetscCheck(file[0] != '\0' && k > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "give -f FILE, and a -k above 0");
  PetscCall(load(file.data(), &a));
  PetscCall(solve(a, k, &good));
  PetscCall(MatDestroy(&a));
  PetscCall(PetscFinalize());
  return good ? 0 : 1;
}
