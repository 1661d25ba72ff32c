sscd_add_tests(bindings Eigen3::Eigen)
target_compile_options(bindings_tests PRIVATE -O0) # all the work is done by the library
