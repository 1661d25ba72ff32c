sscd_add_tests(threads sscd::io ${CMAKE_DL_LIBS})
target_compile_definitions(threads_tests PRIVATE SSCD_WITH_BLAS=$<BOOL:${SSCD_WITH_BLAS}>)
