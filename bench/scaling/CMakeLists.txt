add_executable(bench_scaling main.cpp recorder.cpp simulation.cpp)
sscd_configure(bench_scaling)
target_include_directories(bench_scaling PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)
target_link_libraries(bench_scaling PRIVATE sscd::io sscd::sscd fmt::fmt)
