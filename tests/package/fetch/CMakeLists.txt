# A project that fetches sscd from the git URL in SSCD_URL.
cmake_minimum_required(VERSION 3.22)
project(fetching LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(sscd GIT_REPOSITORY ${SSCD_URL} GIT_TAG main)
FetchContent_MakeAvailable(sscd)

add_executable(my_program ${EXAMPLES}/solve_file.cpp)
target_link_libraries(my_program PRIVATE sscd::sscd sscd::io)
