# Undoes a parent project's -ffast-math, -Ofast and the like, which remove tests for NaN and compensated sums.
# Without those flags, it changes no code. SHELL: keeps CMake from dropping a flag that the parent also gave.
function(sscd_undo_fast_math target)
  if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    # The first flag is the default, and forestalls a warning that the second restores it.
    target_compile_options(${target} PRIVATE "SHELL:-ffp-contract=on -fno-fast-math -fdenormal-fp-math=ieee")
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE "SHELL:-fno-fast-math")
    if(NOT sscd_IS_TOP_LEVEL)
      # -Ofast also lets the compiler invent stores, which race between threads.
      target_compile_options(${target} PRIVATE -fno-allow-store-data-races)
      # At -O0, std::isfinite is a call, and the linker may pick the parent's copy, which is always true.
      target_compile_options(${target} PRIVATE $<$<CONFIG:Debug>:-Og>)
    endif()
  endif()
endfunction()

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
  sscd_undo_fast_math(${target})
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

# Keeps the symbols of the static libraries within a plug-in, so that they cannot clash with another copy.
function(sscd_hide_archives target)
  set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden)
  target_link_options(${target} PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
endfunction()
