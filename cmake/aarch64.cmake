# A toolchain file that cross-compiles for 64-bit ARM Linux, and runs the tests under qemu-user. The environment
# variable SSCD_SYSROOT names a folder into which Debian's arm64 packages have been unpacked.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
set(CMAKE_SYSROOT $ENV{SSCD_SYSROOT})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
foreach(kind LIBRARY INCLUDE PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()

# Unpacking makes none of the links by which Debian selects a BLAS.
set(libraries ${CMAKE_SYSROOT}/usr/lib/aarch64-linux-gnu)
set(blas ${libraries}/openblas-openmp)
set(CMAKE_LIBRARY_PATH ${blas})
set(CMAKE_EXE_LINKER_FLAGS_INIT "-Wl,-rpath-link,${blas}:${libraries}:${CMAKE_SYSROOT}/lib/aarch64-linux-gnu")
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu cortex-a72 -L ${CMAKE_SYSROOT} -E LD_LIBRARY_PATH=${blas})
