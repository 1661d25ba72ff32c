# Defines sscd::amd for SuiteSparse's AMD and CAMD. SscdAmd_ARCHIVES names their static libraries, if both are there.
set(SscdAmd_LIBRARIES)
set(SscdAmd_ARCHIVES)
foreach(part amd camd)
  find_library(SscdAmd_${part}_LIBRARY ${part})
  find_library(SscdAmd_${part}_ARCHIVE lib${part}.a)
  list(APPEND SscdAmd_LIBRARIES ${SscdAmd_${part}_LIBRARY})
endforeach()
if(SscdAmd_amd_ARCHIVE AND SscdAmd_camd_ARCHIVE)
  set(SscdAmd_ARCHIVES ${SscdAmd_amd_ARCHIVE} ${SscdAmd_camd_ARCHIVE})
endif()
find_path(SscdAmd_INCLUDE_DIR camd.h PATH_SUFFIXES suitesparse)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(SscdAmd REQUIRED_VARS SscdAmd_amd_LIBRARY SscdAmd_camd_LIBRARY SscdAmd_INCLUDE_DIR)

if(SscdAmd_FOUND AND NOT TARGET sscd::amd)
  add_library(sscd::amd INTERFACE IMPORTED)
  set_target_properties(sscd::amd PROPERTIES INTERFACE_LINK_LIBRARIES "${SscdAmd_LIBRARIES}"
                                             INTERFACE_INCLUDE_DIRECTORIES "${SscdAmd_INCLUDE_DIR}")
endif()
