# The pinned sources of the dependencies that can be fetched. Each has its address, its SHA-256, and the folder
# within it that sscd uses. To use a local copy, set FETCHCONTENT_SOURCE_DIR_SSCD_<NAME> to its top folder.
include(FetchContent)
if(POLICY CMP0135)
  cmake_policy(SET CMP0135 NEW) # unpacked files get the present time
endif()

set(sscd_source_Eigen https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
    8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72 .)
set(sscd_source_Spectra https://github.com/yixuan/spectra/archive/refs/tags/v1.0.1.tar.gz
    919e3fbc8c539a321fd5a0766966922b7637cc52eb50a969241a997c733789f3 include)
set(sscd_source_Random123 https://github.com/DEShawResearch/random123/archive/refs/tags/v1.14.0.tar.gz
    effafd8656b18030b2a5b995cd3650c51a7c45052e6e1c21e48b9fa7a59d926e include)
set(sscd_source_fmt https://github.com/fmtlib/fmt/archive/12.2.0.tar.gz
    8b852bb5aa6e7d8564f9e81394055395dd1d1936d38dfd3a17792a02bebd7af0 include)
set(sscd_source_fast_float https://github.com/fastfloat/fast_float/archive/v8.1.0.tar.gz
    4bfabb5979716995090ce68dce83f88f99629bc17ae280eae79311c5340143e1 include)
set(sscd_source_nlohmann_json https://github.com/nlohmann/json/archive/v3.12.0.tar.gz
    4b92eb0c06d10683f7447ce9406cb97cd4b453be18d7279320f7b2f025c10187 include)
set(sscd_source_SscdAmd https://github.com/DrTimothyAldenDavis/SuiteSparse/archive/v7.10.1.tar.gz
    9e2974e22dba26a3cffe269731339ae8e01365cfe921b06be6359902bd05862c .)

# Fetches a dependency without running its CMake code, and sets `result` to the folder that sscd uses.
function(sscd_fetch name result)
  list(POP_FRONT sscd_source_${name} address hash folder)
  string(REPLACE SscdAmd SuiteSparse name ${name})
  string(TOLOWER sscd_${name} content)
  string(TOUPPER FETCHCONTENT_SOURCE_DIR_${content} local_copy)
  if(NOT ${local_copy})
    message(STATUS "The system lacks ${name}, so it is taken from ${address}")
  endif()
  FetchContent_Declare(${content} URL ${address} URL_HASH SHA256=${hash} SOURCE_SUBDIR no-such-folder)
  FetchContent_MakeAvailable(${content})
  cmake_path(SET folder NORMALIZE ${${content}_SOURCE_DIR}/${folder})
  set(${result} ${folder} PARENT_SCOPE)
endfunction()

# Compiles the few routines of AMD and CAMD that sscd calls into a target, and gives it their headers.
function(sscd_compile_amd_into target)
  sscd_fetch(SscdAmd top)
  set(sources AMD/Source/amd_2.c AMD/Source/amd_postorder.c AMD/Source/amd_post_tree.c CAMD/Source/camd_2.c
              CAMD/Source/camd_postorder.c)
  list(TRANSFORM sources PREPEND ${top}/)
  target_sources(${target} PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -w SKIP_UNITY_BUILD_INCLUSION ON)
  target_include_directories(${target} SYSTEM PRIVATE ${top}/AMD/Include ${top}/CAMD/Include ${top}/SuiteSparse_config)
endfunction()
