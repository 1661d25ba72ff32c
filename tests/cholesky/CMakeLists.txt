sscd_add_tests(cholesky sscd::cholmod)
target_sources(cholesky_tests PRIVATE ../common/allocations.cpp)
