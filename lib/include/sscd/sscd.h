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

/* The ends of a spectrum, by magnitude. */
enum { SSCD_SMALLEST = 0, SSCD_LARGEST = 1 };

typedef struct sscd_matrix sscd_matrix;
typedef struct sscd_solver sscd_solver;
typedef struct sscd_preconditioner sscd_preconditioner;
typedef struct sscd_factor sscd_factor;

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
   * the last figures, which at first are 0 and the residual of the starting point. A preconditioner or a
   * factor has no residual, and gives 0 and NaN. */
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

/* A sparse n x n result, in compressed columns that count from 0. */
typedef struct sscd_columns {
  int64_t* offsets; /* n + 1 of them: where each column starts, and then where the last one ends */
  int32_t* rows;    /* increasing within a column */
  double* values;
} sscd_columns;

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
/* Says where the nodes of an elastic solid lie, which shortens the set-up of multigrid in the solvers and
 * preconditioners that are created from this matrix. `coordinates` holds `dimension` numbers, 2 or 3, for
 * each of `points` in turn, and is copied. There is a point for each unknown, or for each node in the order
 * of the unknowns. On failure, the matrix stays as it was. */
int sscd_matrix_set_coordinates(sscd_matrix* matrix, int64_t points, int64_t dimension,
                                const double* coordinates);
/* A solver keeps what it needs of a matrix, so it may outlive it. NULL is ignored. */
void sscd_matrix_free(sscd_matrix* matrix);

sscd_options sscd_default_options(void);

/* `method` is a name such as "sweep". It and `options` may be NULL, for the defaults. On failure, *solver is
 * NULL. */
int sscd_solver_create(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                       sscd_solver** solver);
/* The same for a solver that learns nothing from its solves, so that each result is independent of the
 * earlier calls. */
int sscd_solver_create_independent(const sscd_matrix* matrix, const char* method, const sscd_options* options,
                                   sscd_solver** solver);
/* Takes a new matrix of the same size. If its pattern lies within the old one, the set-up that still helps is
 * kept. */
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
/* Sets up for a new matrix of the same size. */
int sscd_preconditioner_update(sscd_preconditioner* preconditioner, const sscd_matrix* matrix);
/* Applies it to `columns` vectors stored one after another in r. z may be the same array as r. */
int sscd_preconditioner_apply(sscd_preconditioner* preconditioner, int64_t columns, const double* r,
                              double* z);
/* NULL is ignored. */
void sscd_preconditioner_free(sscd_preconditioner* preconditioner);

/* The Cholesky factorisation A(p, p) = L L^T; <sscd/factor.hpp> says more about each function. Of `options`,
 * which may be NULL, only `threads` and `progress` apply. If `progress` stops a call, its result is
 * SSCD_STOPPED_SHORT. On failure, *factor is NULL. Threads may share a factor in the calls where it is const.
 */
int sscd_factor_create(const sscd_matrix* matrix, const sscd_options* options, sscd_factor** factor);
/* (A + E)(p, p) = L D L^T for a quasi-definite A, such as a KKT matrix. `signs` has 1 or -1 for the pivot of
 * each row, or is NULL to take the signs of the diagonal. */
int sscd_factor_create_quasi_definite(const sscd_matrix* matrix, const int32_t* signs,
                                      const sscd_options* options, sscd_factor** factor);
/* Factors another matrix of the same size. If that fails, so do the calls below until an update succeeds. */
int sscd_factor_update(sscd_factor* factor, const sscd_matrix* matrix);
/* These solve with A, L and L^T, for `columns` vectors stored one after another. x may be the same array as
 * b. SSCD_STOPPED_SHORT from the first can also mean that refinement has failed for a quasi-definite A. */
int sscd_factor_solve(const sscd_factor* factor, int64_t columns, const double* b, double* x);
int sscd_factor_solve_l(const sscd_factor* factor, int64_t columns, const double* b, double* x);
int sscd_factor_solve_lt(const sscd_factor* factor, int64_t columns, const double* b, double* x);
/* Writes `columns` samples with mean 0 and the inverse of A as their covariance: those of the seed that are
 * numbered from `first` on. */
int sscd_factor_sample(const sscd_factor* factor, int64_t columns, int64_t seed, int64_t first, double* x);
/* log |det A|. */
int sscd_factor_logdet(const sscd_factor* factor, double* logdet);
/* The numbers of positive and of negative eigenvalues of A + E. */
int sscd_factor_inertia(const sscd_factor* factor, int64_t* positive, int64_t* negative);
/* Each of these writes n values: the diagonals of the inverse of A, of E and of D, and p, counted from 0. */
int sscd_factor_inverse_diagonal(const sscd_factor* factor, double* diagonal);
int sscd_factor_regularisation(const sscd_factor* factor, double* diagonal);
int sscd_factor_d(const sscd_factor* factor, int32_t* diagonal);
int sscd_factor_permutation(const sscd_factor* factor, int32_t* permutation);
/* The inverse of A on its diagonal and on the pattern of A, in both triangles; and L. Release the result with
 * sscd_columns_free(). On failure, its pointers are NULL. */
int sscd_factor_selected_inverse(const sscd_factor* factor, sscd_columns* inverse);
int sscd_factor_l(const sscd_factor* factor, sscd_columns* l);
/* NULL is ignored by both. */
void sscd_columns_free(sscd_columns* columns);
void sscd_factor_free(sscd_factor* factor);

/* Finds `count` eigenpairs of A u = lambda M u at one `end` of the spectrum; <sscd/spectrum.hpp> says more.
 * `mass` is M, or NULL for the identity. `eigensolver` is a name such as "lobpcg", or NULL for the default.
 * Of `options`, which may be NULL, only `tolerance`, `threads`, `seed` and `progress` apply; `progress` is
 * given the number of pairs that have converged, and NaN. `values` and `residuals` take `count` numbers each,
 * by increasing magnitude of the value, and `vectors` takes `count` vectors one after another. The last two
 * may be NULL. With SSCD_STOPPED_SHORT, they hold the best pairs found, or NaN if there are none. */
int sscd_eigenpairs(const sscd_matrix* matrix, const sscd_matrix* mass, int64_t count, int end,
                    const char* eigensolver, const sscd_options* options, double* values, double* vectors,
                    double* residuals);

/* Why this thread's last call did not return SSCD_OK, or "". It lasts until the thread's next call. */
const char* sscd_message(void);

#ifdef __cplusplus
}
#endif

#endif
