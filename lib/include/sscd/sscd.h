/* The C interface, which also serves Fortran. No function throws, prints or exits. */
#ifndef SSCD_SSCD_H
#define SSCD_SSCD_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions return. For anything but SSCD_OK, sscd_message() says why. */
enum {
  SSCD_OK = 0,
  SSCD_STOPPED_SHORT = 1, /* the tolerance was not reached; x is the best so far */
  SSCD_BAD_INPUT = 2,
  SSCD_NOT_SPD = 3, /* not symmetric, or not positive definite */
  SSCD_OUT_OF_MEMORY = 4
};

/* Flags that describe a caller's arrays; add them together. */
enum {
  SSCD_ONE_TRIANGLE = 1,    /* the diagonal and one of each mirrored pair, instead of all entries */
  SSCD_ONE_BASED = 2,       /* indices and offsets count from 1 */
  SSCD_SINGLE_PRECISION = 4 /* the values were rounded to single precision before they became doubles */
};

typedef struct sscd_matrix sscd_matrix;
typedef struct sscd_solver sscd_solver;
typedef struct sscd_preconditioner sscd_preconditioner;

/* Start from sscd_default_options(). A negative number leaves the choice to the solver, or sets no limit. */
typedef struct sscd_options {
  double tolerance;  /* on |b - Ax| / |b| */
  double time_limit; /* seconds for each solve */
  int64_t max_iterations;
  int64_t threads;
  int64_t seed;
  int64_t k;               /* the number of spectral directions */
  int64_t tau;             /* the mini-batch size */
  int64_t expected_solves; /* more make set-up and recycling pay sooner */
  int64_t direction_count;
  const double* directions; /* n x direction_count, column after column; copied */
  /* Called with `context` as the solve goes on. A result other than 0 stops it. Calls during set-up repeat
   * the last figures, which at first are 0 and the residual of the starting point. A preconditioner has no
   * residual, and gives 0 and NaN. */
  int (*progress)(void* context, int64_t iteration, double relative_residual);
  void* context;
} sscd_options;

/* With several right-hand sides, the worst of each figure. */
typedef struct sscd_report {
  int64_t iterations;
  double relative_residual;
  double backward_error;
  double setup_seconds;
  double solve_seconds;
  int singular;    /* 1 if A was found singular, so that x is one solution of many */
  char status[32]; /* "converged", "iteration_limit", ... */
  char method[16]; /* the one that ran */
} sscd_report;

/* These copy and check the arrays of a symmetric n x n matrix. Entries may come in any order, and repeated
 * ones are summed. On failure, *matrix is NULL. */
int sscd_matrix_from_csr32(int64_t n, const int32_t* row_offsets, const int32_t* columns,
                           const double* values, int flags, sscd_matrix** matrix);
int sscd_matrix_from_csr64(int64_t n, const int64_t* row_offsets, const int64_t* columns,
                           const double* values, int flags, sscd_matrix** matrix);
int sscd_matrix_from_triplets32(int64_t n, int64_t count, const int32_t* rows, const int32_t* columns,
                                const double* values, int flags, sscd_matrix** matrix);
int sscd_matrix_from_triplets64(int64_t n, int64_t count, const int64_t* rows, const int64_t* columns,
                                const double* values, int flags, sscd_matrix** matrix);
/* A solver keeps what it needs of a matrix, so it may outlive it. NULL is ignored. */
void sscd_matrix_free(sscd_matrix* matrix);

sscd_options sscd_default_options(void);

/* `method` is a name such as "sweep". It and `options` may be NULL, for the defaults. On failure, *solver is
 * NULL. */
int sscd_solver_create(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                       sscd_solver** solver);
/* Takes new values in the same pattern, and keeps the set-up that still helps. */
int sscd_solver_update(sscd_solver* solver, const sscd_matrix* matrix);
/* Improves x, the starting point, in place. b and x hold `columns` vectors one after another. `report` may
 * be NULL. SSCD_OK means that every column converged. */
int sscd_solve(sscd_solver* solver, int64_t columns, const double* b, double* x, sscd_report* report);
/* The same with another tolerance and other limits, for this call only. A negative number keeps the one from
 * the solver's options. The set-up is kept. */
int sscd_solve_with_limits(sscd_solver* solver, int64_t columns, const double* b, double* x, double tolerance,
                           int64_t max_iterations, double time_limit, sscd_report* report);
/* sscd_solve, and a second, rougher solve that estimates max|x - x*| / max|x*| for the solution x*. `errors`
 * takes one estimate for each column, which is NaN where none could be made. */
int sscd_solve_with_error_estimate(sscd_solver* solver, int64_t columns, const double* b, double* x,
                                   double* errors, sscd_report* report);
/* NULL is ignored. */
void sscd_solver_free(sscd_solver* solver);

/* A fixed, symmetric positive definite approximation to the inverse of the matrix, for your own Krylov
 * method. It is set up at once. `method` is "auto", "sweep", "multilevel" or "direct"; it and `options` may
 * be NULL. The options must set no limits. If `progress` stops the set-up, the result is SSCD_STOPPED_SHORT.
 * On failure, *preconditioner is NULL. */
int sscd_preconditioner_create(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                               sscd_preconditioner** preconditioner);
/* Sets up for new values in the same pattern. */
int sscd_preconditioner_update(sscd_preconditioner* preconditioner, const sscd_matrix* matrix);
/* Applies it to `columns` vectors stored one after another in r. z may be the same array as r. */
int sscd_preconditioner_apply(sscd_preconditioner* preconditioner, int64_t columns, const double* r,
                              double* z);
/* NULL is ignored. */
void sscd_preconditioner_free(sscd_preconditioner* preconditioner);

/* Why this thread's last call did not return SSCD_OK, or "". It lasts until the thread's next call. */
const char* sscd_message(void);

#ifdef __cplusplus
}
#endif

#endif
