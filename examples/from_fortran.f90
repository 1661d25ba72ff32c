! The C interface from Fortran, with one-based arrays. The module can be copied into any project.
module sscd
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: sscd_ok = 0, sscd_one_triangle = 1, sscd_one_based = 2

  type, bind(c) :: sscd_options
    real(c_double) :: tolerance, time_limit
    integer(c_int64_t) :: max_iterations, threads, seed, k, tau, expected_solves, direction_count
    type(c_ptr) :: directions
    type(c_funptr) :: progress
    type(c_ptr) :: context
  end type

  type, bind(c) :: sscd_report
    integer(c_int64_t) :: iterations
    real(c_double) :: relative_residual, backward_error, setup_seconds, solve_seconds
    integer(c_int) :: singular
    character(kind=c_char) :: status(32), method(16)
  end type

  interface
    integer(c_int) function sscd_matrix_from_csr32(n, row_offsets, columns, values, flags, matrix) bind(c)
      import
      integer(c_int64_t), value :: n
      integer(c_int32_t), intent(in) :: row_offsets(*), columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: matrix
    end function

    type(sscd_options) function sscd_default_options() bind(c)
      import
    end function

    integer(c_int) function sscd_solver_create(matrix, method, options, solver) bind(c)
      import
      type(c_ptr), value :: matrix
      character(kind=c_char), intent(in) :: method(*)
      type(sscd_options), intent(in) :: options
      type(c_ptr), intent(out) :: solver
    end function

    integer(c_int) function sscd_solve(solver, columns, b, x, report) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: columns
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(inout) :: x(*)
      type(sscd_report), intent(out) :: report
    end function

    subroutine sscd_matrix_free(matrix) bind(c)
      import
      type(c_ptr), value :: matrix
    end subroutine

    subroutine sscd_solver_free(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine
  end interface
end module

program from_fortran
  use sscd
  implicit none
  integer(c_int32_t) :: row_offsets(4) = [1, 2, 4, 6], columns(5) = [1, 1, 2, 2, 3]
  real(c_double) :: values(5) = [4, -1, 4, -1, 4], b(3) = [2, 4, 10], x(3) = 0
  type(c_ptr) :: a, solver
  type(sscd_options) :: options
  type(sscd_report) :: report

  options = sscd_default_options()
  options%tolerance = 1d-12
  if (sscd_matrix_from_csr32(3_c_int64_t, row_offsets, columns, values, &
                             sscd_one_triangle + sscd_one_based, a) /= sscd_ok) error stop 1
  if (sscd_solver_create(a, "auto" // c_null_char, options, solver) /= sscd_ok) error stop 1
  if (sscd_solve(solver, 1_c_int64_t, b, x, report) /= sscd_ok) error stop 1
  call sscd_solver_free(solver)
  call sscd_matrix_free(a)

  print '(a, 3f8.4, a, es8.1)', 'x =', x, ', residual', report%relative_residual
  if (maxval(abs(x - [1, 2, 3])) > 1d-10 .or. report%status(1) /= 'c') error stop 1
end program
