find_package(Boost CONFIG REQUIRED COMPONENTS program_options)
find_package(nlohmann_json REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(sscd_program ${sources})
sscd_configure(sscd_program)
set_target_properties(sscd_program PROPERTIES OUTPUT_NAME sscd)
target_include_directories(sscd_program PRIVATE .)
target_link_libraries(sscd_program PRIVATE $<TARGET_NAME_IF_EXISTS:sscd::io> sscd::sscd Boost::program_options
                                           nlohmann_json::nlohmann_json fmt::fmt OpenMP::OpenMP_CXX)
