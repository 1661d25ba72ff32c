sscd_add_tests(support)

# The suites that reach vectorised kernels run on each instruction set.
set(programs support linalg built_in_gemm cholesky factor krylov precondition spectral stochastic solver)
list(TRANSFORM programs REPLACE "(.+)" "$<TARGET_FILE:\\1_tests>")
foreach(set IN ITEMS baseline avx2 avx512)
  add_test(NAME KernelsAndSolvers.On/${set} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on_instruction_set ${set} ${programs})
  # The cost makes these long tests start first.
  set_tests_properties(KernelsAndSolvers.On/${set} PROPERTIES SKIP_RETURN_CODE 77 COST 100 TIMEOUT 900)
endforeach()
