find_package(Boost CONFIG REQUIRED COMPONENTS program_options)

add_library(bench_peer_common STATIC job.cpp process.cpp run.cpp)
target_link_libraries(bench_peer_common PUBLIC sscd::io sscd::sscd fmt::fmt OpenMP::OpenMP_CXX)

add_executable(worker worker.cpp contender_cholmod.cpp contender_eigen.cpp contender_sscd.cpp)
target_link_libraries(worker PRIVATE bench_peer_common sscd::cholmod LAPACK::LAPACK Eigen3::Eigen)
# Eigen is compiled here, so it gets all that this machine has. sscd stays the portable library.
set_source_files_properties(contender_eigen.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-Wno-uninitialized"
                                                           SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(peers peers.cpp race.cpp summary.cpp)
target_link_libraries(peers PRIVATE bench_peer_common Boost::program_options)
add_dependencies(peers worker)

foreach(target bench_peer_common worker peers)
  sscd_configure(${target})
endforeach()

# A program of its own, so that its libraries weigh on no other solver's memory.
if(TARGET sscd_petsc_dependencies)
  add_executable(worker_petsc worker_petsc.cpp)
  sscd_configure(worker_petsc)
  target_link_libraries(worker_petsc PRIVATE bench_peer_common sscd_petsc_dependencies)
  add_dependencies(worker worker_petsc)
else()
  message(STATUS "The PETSc plug-in is not built: the benchmark will run without PETSc")
endif()

# Likewise.
find_library(SSCD_MUMPS_LIBRARY dmumps_seq)
find_path(SSCD_MUMPS_INCLUDE_DIR dmumps_c.h)
if(SSCD_MUMPS_LIBRARY AND SSCD_MUMPS_INCLUDE_DIR)
  add_executable(worker_mumps worker_mumps.cpp)
  sscd_configure(worker_mumps)
  target_include_directories(worker_mumps SYSTEM PRIVATE ${SSCD_MUMPS_INCLUDE_DIR})
  target_link_libraries(worker_mumps PRIVATE bench_peer_common ${SSCD_MUMPS_LIBRARY})
  add_dependencies(worker worker_mumps)
else()
  message(STATUS "Sequential MUMPS was not found: the benchmark will run without it")
endif()
