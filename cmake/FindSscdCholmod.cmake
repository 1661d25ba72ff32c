# Defines sscd::cholmod: SuiteSparse's own CMake package from version 7.2 on, a plain search before that.
find_package(CHOLMOD CONFIG QUIET)
if(TARGET SuiteSparse::CHOLMOD)
  set(SscdCholmod_LIBRARY SuiteSparse::CHOLMOD)
else()
  find_library(SscdCholmod_LIBRARY cholmod)
endif()
find_path(SscdCholmod_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(SscdCholmod REQUIRED_VARS SscdCholmod_LIBRARY SscdCholmod_INCLUDE_DIR)

if(SscdCholmod_FOUND AND NOT TARGET sscd::cholmod)
  add_library(sscd::cholmod INTERFACE IMPORTED)
  set_target_properties(sscd::cholmod PROPERTIES INTERFACE_LINK_LIBRARIES "${SscdCholmod_LIBRARY}"
                                                 INTERFACE_INCLUDE_DIRECTORIES "${SscdCholmod_INCLUDE_DIR}")
endif()
