# Defines sscd::isal for ISA-L, which comes without a CMake package.
find_path(SSCD_ISAL_INCLUDE_DIR isa-l/igzip_lib.h)
find_library(SSCD_ISAL_LIBRARY isal)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(SscdIsal REQUIRED_VARS SSCD_ISAL_LIBRARY SSCD_ISAL_INCLUDE_DIR
                                  REASON_FAILURE_MESSAGE "On Debian and Ubuntu, install libisal-dev.")

if(SscdIsal_FOUND AND NOT TARGET sscd::isal)
  add_library(sscd::isal UNKNOWN IMPORTED)
  set_target_properties(sscd::isal PROPERTIES IMPORTED_LOCATION ${SSCD_ISAL_LIBRARY}
                                              INTERFACE_INCLUDE_DIRECTORIES ${SSCD_ISAL_INCLUDE_DIR})
endif()
