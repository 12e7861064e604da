cmake_minimum_required(VERSION 3.20)

file(STRINGS src/kernels/include/fastpat.h version_line REGEX "define FASTPAT_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(fastpat VERSION ${version} LANGUAGES C)

option(FASTPAT_STRICT "Treat warnings as errors (for CI, not for users' builds)" OFF)
option(FASTPAT_BUILD_TESTS "Build the C tests" OFF)

if(NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "fastpat needs the vector extensions of GCC or Clang")
endif()
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Link-time optimisation could move newer instructions into the baseline build.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
if(FASTPAT_STRICT)
  add_compile_options(-Wall -Wextra -Werror)
endif()

# A wheel carries the C library inside the package.
if(SKBUILD)
  set(CMAKE_INSTALL_INCLUDEDIR fastpat/include)
  set(CMAKE_INSTALL_LIBDIR fastpat/lib)
endif()
include(GNUInstallDirs)

add_subdirectory(src/kernels)
if(SKBUILD)
  add_subdirectory(src/fastpat/_core)
endif()
if(FASTPAT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/c)
endif()
