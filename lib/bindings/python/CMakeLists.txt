# Builds the package in python/sscd of the build folder. setup.py takes the compiled part from there.

# Of the interpreters at hand, the one with SciPy can also run the tests.
if(NOT Python_EXECUTABLE)
  find_program(SSCD_PYTHON_ON_PATH python3)
  foreach(candidate ${SSCD_PYTHON_ON_PATH} /usr/bin/python3)
    execute_process(COMMAND ${candidate} -c "import scipy" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(NOT failed)
      set(Python_EXECUTABLE ${candidate})
      break()
    endif()
  endforeach()
endif()
if(Python_EXECUTABLE)
  find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
endif()
if(Python_FOUND)
  find_package(pybind11 2.10 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  sscd_leave_out(SSCD_BUILD_PYTHON
                 "Python 3.10 with its headers and SciPy, and pybind11 (Debian: python3-dev python3-scipy pybind11-dev)")
  return()
endif()
find_package(OpenMP REQUIRED COMPONENTS CXX)

set(package ${PROJECT_BINARY_DIR}/python/sscd)
pybind11_add_module(sscd_python MODULE NO_EXTRAS module.cpp)
sscd_configure(sscd_python)
sscd_hide_archives(sscd_python)
target_include_directories(sscd_python PRIVATE ..)
target_link_libraries(sscd_python PRIVATE sscd::sscd OpenMP::OpenMP_CXX)
set_target_properties(sscd_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
                                             SSCD_INTERPRETER ${Python_EXECUTABLE})

file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} sscd/*.py sscd/*.pyi sscd/py.typed)
foreach(script IN LISTS scripts)
  configure_file(${script} ${PROJECT_BINARY_DIR}/python/${script} COPYONLY)
endforeach()
