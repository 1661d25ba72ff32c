// Files pass between PETSc itself and sscd::io, in both directions, bit for bit.

#include <sscd/gallery.hpp>

#include "io/support.hpp"
#include "petsc/support.hpp"

namespace sscd::test {
namespace {

Held<PetscViewer> binary_viewer(const std::filesystem::path& file, PetscFileMode mode) {
  Held<PetscViewer> viewer;
  must(PetscViewerBinaryOpen(PETSC_COMM_SELF, file.c_str(), mode, viewer.out()));
  return viewer;
}

TEST(PetscFiles, WhatPetscWritesIsRead) {
  const io_test::Scratch scratch;
  const Matrix a = lattice({9, 5}).matrix;
  const Vector b = gallery::random_vector(a.size());
  for (const MatType type : {MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATSEQSBAIJ, MATSEQDENSE}) {
    {
      const auto viewer = binary_viewer(scratch / "system", FILE_MODE_WRITE);
      must(PetscViewerPushFormat(viewer, PETSC_VIEWER_NATIVE));
      must(MatView(petsc_matrix(a, type, 2), viewer));
      must(VecView(petsc_vector(b), viewer));
    }
    if (std::string(type) == MATSEQSBAIJ) {
      EXPECT_TRUE(says(outcome([&] { read_system(scratch / "system"); }), "half of an SBAIJ matrix"));
      continue;
    }
    const LinearSystem system = read_system(scratch / "system");
    EXPECT_EQ(every_entry(system.a), every_entry(a)) << type;
    EXPECT_EQ(system.b.values, b);
    EXPECT_EQ(read_dense(scratch / "system", a.size()).values, b);
  }
}

TEST(PetscFiles, WhatIsWrittenLoadsInPetsc) {
  const io_test::Scratch scratch;
  const Matrix a = gallery::grid({150, 120});
  Dense x(a.size(), 2);
  x.values = gallery::random_vector(x.values.size());
  const std::string extension = sizeof(PetscInt) == 8 ? ".petsc64" : ".petsc";
  write_matrix(scratch / ("a" + extension), a);
  write_dense(scratch / ("x" + extension), x);

  Held<Mat> mat;
  PetscBool equal = PETSC_FALSE;
  must(MatCreate(PETSC_COMM_SELF, mat.out()));
  must(MatLoad(mat, binary_viewer(scratch / ("a" + extension), FILE_MODE_READ)));
  must(MatEqual(mat, petsc_matrix(a), &equal));
  EXPECT_TRUE(equal);
  const auto viewer = binary_viewer(scratch / ("x" + extension), FILE_MODE_READ);
  for (std::size_t j = 0; j < x.columns; ++j) {
    Held<Vec> column;
    must(VecCreate(PETSC_COMM_SELF, column.out()));
    must(VecLoad(column, viewer));
    EXPECT_EQ(values_of(column), Vector(x.column(j).begin(), x.column(j).end()));
  }
}

}  // namespace
}  // namespace sscd::test
