if(NOT TARGET sscd_petsc)
  sscd_skip_tests(Petsc "the PETSc plug-in is not built")
  return()
endif()

# One process runs them all, since MPI is slow to start. It knows the plug-in only by its path.
add_executable(petsc_tests plugin_test.cpp files_test.cpp support.cpp)
sscd_configure_tests(petsc_tests)
set_target_properties(petsc_tests PROPERTIES UNITY_BUILD ON)
target_link_libraries(petsc_tests PRIVATE test_common sscd::io sscd_petsc_dependencies)
add_test(NAME Petsc.OnOneRank COMMAND petsc_tests -dll_append $<TARGET_FILE:sscd_petsc>)

get_target_property(mpiexec sscd_petsc_mpi SSCD_MPIEXEC)
if(NOT mpiexec)
  sscd_skip_tests(Petsc.UnderMpi "this PETSc has no MPI")
  return()
endif()
file(STRINGS ${SSCD_PETSC_SETTINGS} is_wide REGEX "^#define PETSC_USE_64BIT_INDICES ")
foreach(ranks 1 2 4)
  add_test(NAME Petsc.UnderMpi/${ranks}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/under_mpi ${ranks} ${mpiexec} $<TARGET_FILE:sscd_program>
                   $<TARGET_FILE:example_coarse_space> $<TARGET_FILE:sscd_petsc> .petsc$<$<BOOL:${is_wide}>:64>)
  set_tests_properties(Petsc.UnderMpi/${ranks} PROPERTIES PROCESSORS ${ranks})
endforeach()
