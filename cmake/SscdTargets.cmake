# Gives one of our own targets the project's language level and warnings. Nothing here reaches a consumer.
function(sscd_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  # Options are meant to be given as {.tolerance = ...}, and wide vectors never cross a call boundary.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-psabi
                                           $<$<BOOL:${SSCD_WERROR}>:-Werror>)
  # Clang warns of loops that instrumentation keeps scalar, and of captures that only some instantiations use.
  target_compile_options(${target} PRIVATE "$<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed;-Wno-unused-lambda-capture>")
  # A parent project that sets no build type would otherwise get a solver without optimisation.
  target_compile_options(${target} PRIVATE "$<$<CONFIG:>:-O3;-DNDEBUG>")
endfunction()

# Joins with dots the values of the macros that match `pattern` in those of the headers that exist.
function(sscd_header_version result pattern)
  set(numbers)
  foreach(header IN LISTS ARGN)
    if(EXISTS ${header})
      file(STRINGS ${header} lines REGEX "^#define +${pattern} +[0-9]+")
      list(TRANSFORM lines REPLACE "^#define +[A-Z_]+ +([0-9]+).*" "\\1")
      list(APPEND numbers ${lines})
    endif()
  endforeach()
  list(JOIN numbers . version)
  set(${result} ${version} PARENT_SCOPE)
endfunction()
