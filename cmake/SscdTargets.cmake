# Gives one of our own targets the project's language level and warnings. Nothing here reaches a consumer.
function(sscd_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  # Options are meant to be given as {.tolerance = ...}, and wide vectors never cross a call boundary.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-psabi
                                           $<$<BOOL:${SSCD_WERROR}>:-Werror>)
endfunction()
