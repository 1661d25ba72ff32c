# The parts that need a package of their own. Each option is ON, OFF, or AUTO to build the part if that is found.

set(sscd_auto_if_top_level OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(sscd_auto_if_top_level AUTO)
endif()
set(SSCD_WITH_MATIO AUTO CACHE STRING "Read and write MATLAB files, through libmatio")
set(SSCD_BUILD_PYTHON ${sscd_auto_if_top_level} CACHE STRING "Build the Python module")
set(SSCD_BUILD_PETSC ${sscd_auto_if_top_level} CACHE STRING "Build the PETSc plug-in")

# Says that the part behind an option is left out for want of `what`, which is an error unless the option is AUTO.
function(sscd_leave_out option what)
  if(NOT ${option} STREQUAL "AUTO")
    message(FATAL_ERROR "${option} needs ${what}, which was not found.")
  endif()
  message(STATUS "${option} is left out, since it needs ${what}")
endfunction()
