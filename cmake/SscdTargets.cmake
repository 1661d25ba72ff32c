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

# Joins with dots the values of the macros that match `pattern` in a header of an imported target.
function(sscd_header_version result target header pattern)
  get_target_property(folder ${target} INTERFACE_INCLUDE_DIRECTORIES)
  set(numbers)
  if(EXISTS ${folder}/${header})
    file(STRINGS ${folder}/${header} numbers REGEX "^#define +${pattern} +[0-9]+")
    list(TRANSFORM numbers REPLACE "^#define +[A-Z_]+ +([0-9]+).*" "\\1")
  endif()
  list(JOIN numbers . version)
  set(${result} ${version} PARENT_SCOPE)
endfunction()

# Hides every name in a plug-in but one, so that nothing in the host can bind to the others or take their place.
function(sscd_export_only target symbol)
  if(APPLE)
    target_link_options(${target} PRIVATE LINKER:-exported_symbol,_${symbol})
  else()
    set(script ${CMAKE_CURRENT_BINARY_DIR}/${target}.exports)
    file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${symbol}; local: *; };\n")
    target_link_options(${target} PRIVATE LINKER:--version-script=${script})
  endif()
endfunction()
