include(GoogleTest)

# Gives a target of the tests its settings. It may use the library's internal headers.
function(sscd_configure_tests target)
  sscd_configure(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/lib/src ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(${target} PRIVATE SSCD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_definitions(${target} PRIVATE SSCD_HAS_MATIO=$<BOOL:$<TARGET_PROPERTY:sscd_io,SSCD_HAS_MATIO>>)
  target_compile_options(${target} PRIVATE -O1) # the time goes into compiling tests, not into running them
  target_link_libraries(${target} PRIVATE sscd::sscd OpenMP::OpenMP_CXX fmt::fmt)
endfunction()

add_library(test_common STATIC common/systems.cpp common/awkward.cpp common/families.cpp common/pcg.cpp
                               common/solids.cpp common/main.cpp)
sscd_configure_tests(test_common)
target_link_libraries(test_common PUBLIC GTest::gtest)

# Builds the .cpp files of the current folder into the test program `<name>_tests`; further arguments are libraries.
function(sscd_add_tests name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_tests ${sources})
  sscd_configure_tests(${name}_tests)
  set_target_properties(${name}_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0) # parses GoogleTest once
  target_link_libraries(${name}_tests PRIVATE test_common ${ARGN})
  if(CMAKE_CROSSCOMPILING) # an emulator is slow to start, so it runs each program once
    add_test(NAME ${name}_tests COMMAND ${name}_tests)
  else()
    gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST)
  endif()
endfunction()

# Stands in for the tests of an optional part, so that their absence shows.
function(sscd_skip_tests name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped")
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
list(FILTER suites EXCLUDE REGEX "/fuzz/CMakeLists.txt$") # it has an option of its own
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
