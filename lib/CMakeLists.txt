# The sources are compiled once, and go into two static libraries. They differ in where the dense matrix product
# and the minimum degree ordering come from:
#
#   sscd           the system's BLAS and AMD; this is the library that is installed
#   sscd_private   its own copies, for the Python module, which must bring neither into its host

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp bindings/c/*.cpp)
list(FILTER sources EXCLUDE REGEX "/lib/src/io/|/gemm_[a-z_]*\\.cpp$")
set(gemm_by_blas src/linalg/dense/gemm_by_blas.cpp)
set(gemm_built_in src/linalg/dense/gemm_built_in.cpp)

add_library(sscd_objects OBJECT ${sources})
add_library(sscd STATIC $<TARGET_OBJECTS:sscd_objects>)
add_library(sscd::sscd ALIAS sscd)
add_library(sscd_private STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:sscd_objects> ${gemm_built_in})

# A header-only fmt is no concern of the library's users.
get_target_property(fmt_type fmt::fmt TYPE)
if(fmt_type STREQUAL "INTERFACE_LIBRARY")
  set(sscd_fmt $<BUILD_INTERFACE:fmt::fmt>)
else()
  set(sscd_fmt fmt::fmt)
endif()

foreach(target sscd_objects sscd sscd_private)
  sscd_configure(${target})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> PRIVATE src)
  target_link_libraries(${target} PRIVATE OpenMP::OpenMP_CXX Threads::Threads ${sscd_fmt})
  # Clang, unlike GCC, fuses a multiply and an add only within one expression unless asked.
  # These must follow sscd_configure, whose -fno-fast-math resets them.
  target_compile_options(${target} PRIVATE "SHELL:-ffp-contract=fast -fno-math-errno")
  # The loop over a sparse row is under 32 bytes long, and runs a third slower if it straddles two cache lines.
  target_compile_options(${target} PRIVATE -falign-loops=32)
endforeach()
target_link_libraries(sscd_objects PRIVATE Eigen3::Eigen sscd::spectra sscd::random123)

if(SSCD_WITH_BLAS)
  target_sources(sscd PRIVATE ${gemm_by_blas})
  target_link_libraries(sscd PRIVATE BLAS::BLAS)
else()
  target_sources(sscd PRIVATE ${gemm_built_in})
endif()

if(SscdAmd_FOUND)
  target_include_directories(sscd_objects SYSTEM PRIVATE ${SscdAmd_INCLUDE_DIR})
  target_link_libraries(sscd PRIVATE sscd::amd)
  target_link_libraries(sscd_private PRIVATE ${SscdAmd_ARCHIVES})
else()
  sscd_compile_amd_into(sscd_objects)
endif()

# Parsing the same headers for each file would take half of the build's time. So each folder of src/ is compiled as
# one unit, and file-local names must be unique within a folder.
set_target_properties(sscd_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  file(RELATIVE_PATH path ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  string(REGEX REPLACE "^[^/]*/([^/]*)/.*" "\\1" folder ${path})
  set_property(SOURCE ${source} PROPERTY UNITY_GROUP ${folder})
endforeach()

sscd_header_version(spectra_version sscd::spectra Spectra/Util/Version.h "SPECTRA_(MAJOR|MINOR|PATCH)_VERSION")
set(libraries "AMD, Spectra ${spectra_version}, Eigen ${Eigen3_VERSION}, Random123, fmt ${fmt_VERSION}")
string(REPLACE " ," "," libraries "${libraries}, OpenMP ${OpenMP_CXX_SPEC_DATE}")
set_property(SOURCE src/solver/version.cpp PROPERTY COMPILE_DEFINITIONS SSCD_VERSION="${PROJECT_VERSION}"
                                                                    SSCD_LIBRARIES="${libraries}")

if(SSCD_BUILD_IO)
  add_subdirectory(src/io)
endif()
if(SSCD_INSTALL)
  include(SscdInstall)
endif()
