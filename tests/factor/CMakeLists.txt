sscd_add_tests(factor)
target_sources(factor_tests PRIVATE ../common/allocations.cpp)
