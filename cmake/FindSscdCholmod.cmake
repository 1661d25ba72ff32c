# Defines sscd::cholmod, which only the tests and the benchmarks use: as an oracle, and as a peer.
find_library(SscdCholmod_LIBRARY cholmod)
find_path(SscdCholmod_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(SscdCholmod REQUIRED_VARS SscdCholmod_LIBRARY SscdCholmod_INCLUDE_DIR)

if(SscdCholmod_FOUND AND NOT TARGET sscd::cholmod)
  add_library(sscd::cholmod UNKNOWN IMPORTED)
  set_target_properties(sscd::cholmod PROPERTIES IMPORTED_LOCATION ${SscdCholmod_LIBRARY}
                                                 INTERFACE_INCLUDE_DIRECTORIES ${SscdCholmod_INCLUDE_DIR})
endif()
