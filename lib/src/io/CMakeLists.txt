find_package(LibArchive REQUIRED)
find_package(SscdIsal REQUIRED)
find_path(SSCD_FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)

add_library(sscd_io STATIC ${sources})
add_library(sscd::io ALIAS sscd_io)
sscd_configure(sscd_io)
set_target_properties(sscd_io PROPERTIES EXPORT_NAME io)
target_include_directories(sscd_io PRIVATE ..)
target_include_directories(sscd_io SYSTEM PRIVATE ${SSCD_FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(sscd_io PUBLIC sscd::sscd PRIVATE LibArchive::LibArchive sscd::isal fmt::fmt)
