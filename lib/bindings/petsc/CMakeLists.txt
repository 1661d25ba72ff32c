find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
  # PETSc's own variables name an installation outside the usual places.
  set(ENV{PKG_CONFIG_PATH} "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
  pkg_check_modules(SSCD_PETSC QUIET IMPORTED_TARGET GLOBAL PETSc>=3.18)
endif()
if(SSCD_PETSC_FOUND)
  include(SscdPetscMpi)
  sscd_find_petsc_mpi()
endif()
if(NOT TARGET sscd_petsc_mpi)
  sscd_leave_out(SSCD_BUILD_PETSC "PETSc 3.18 or later, its MPI and pkg-config (Debian: libpetsc-real-dev pkg-config)")
  return()
endif()

add_library(sscd_petsc_dependencies INTERFACE)
target_link_libraries(sscd_petsc_dependencies INTERFACE PkgConfig::SSCD_PETSC sscd_petsc_mpi)

# PETSc finds the function that registers the plug-in by the name of this file.
add_library(sscd_petsc MODULE pc_sscd.cpp petsc_data.cpp)
sscd_configure(sscd_petsc)
sscd_export_only(sscd_petsc PetscDLLibraryRegister_sscd_petsc)
target_include_directories(sscd_petsc PRIVATE ..)
target_link_libraries(sscd_petsc PRIVATE sscd::sscd sscd_petsc_dependencies OpenMP::OpenMP_CXX)
set_target_properties(sscd_petsc PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                                            INSTALL_RPATH_USE_LINK_PATH ON)
if(SSCD_INSTALL)
  # It is installed only on request, so that the Debian package does not depend on PETSc.
  install(TARGETS sscd_petsc LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT petsc EXCLUDE_FROM_ALL)
endif()

add_executable(example_coarse_space ${PROJECT_SOURCE_DIR}/examples/petsc/coarse_space.cpp)
sscd_configure(example_coarse_space)
target_link_libraries(example_coarse_space PRIVATE sscd::sscd sscd_petsc_dependencies)
