#include <math.h>
#include <sscd/sscd.h>
#include <stdio.h>

int main(void) {
  const int32_t row_offsets[] = {0, 1, 3, 5};
  const int32_t columns[] = {0, 0, 1, 1, 2};
  const double values[] = {4, -1, 4, -1, 4};
  const double b[] = {2, 4, 10};
  double x[] = {0, 0, 0};

  sscd_options options = sscd_default_options();
  options.tolerance = 1e-12;
  sscd_matrix* a = NULL;
  sscd_solver* solver = NULL;
  int code = sscd_matrix_from_csr32(3, row_offsets, columns, values, SSCD_ONE_TRIANGLE, &a);
  if (code == SSCD_OK) code = sscd_solver_create(a, "auto", &options, &solver);
  if (code == SSCD_OK) code = sscd_solve(solver, 1, b, x, NULL);
  if (code != SSCD_OK) fprintf(stderr, "%s\n", sscd_message());
  sscd_solver_free(solver);
  sscd_matrix_free(a);

  printf("x = %g %g %g\n", x[0], x[1], x[2]);
  return code == SSCD_OK && fabs(x[0] - 1) + fabs(x[1] - 2) + fabs(x[2] - 3) < 1e-10 ? 0 : 1;
}
