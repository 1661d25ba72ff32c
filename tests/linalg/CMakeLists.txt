sscd_add_tests(linalg LAPACK::LAPACK)
target_compile_options(linalg_tests PRIVATE -O2 -ffp-contract=fast) # inline kernels must round as in the library

# The dense kernels once more, with the built-in matrix product. It comes before the library's on the link line.
add_executable(built_in_gemm_tests dense_test.cpp)
sscd_configure_tests(built_in_gemm_tests)
target_link_libraries(built_in_gemm_tests PRIVATE test_common LAPACK::LAPACK)
target_sources(built_in_gemm_tests PRIVATE ${PROJECT_SOURCE_DIR}/lib/src/linalg/dense/gemm_built_in.cpp)
add_test(NAME built_in_gemm_tests COMMAND built_in_gemm_tests)
