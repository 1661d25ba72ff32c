sscd_add_tests(bench)
target_sources(bench_tests PRIVATE ${PROJECT_SOURCE_DIR}/bench/scaling/simulation.cpp)
target_include_directories(bench_tests PRIVATE ${PROJECT_SOURCE_DIR}/bench/scaling)
