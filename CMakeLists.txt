cmake_minimum_required(VERSION 3.25)
project(machstem VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "MPI-parallel solver for hyperbolic conservation laws")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME solver)
include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/CompilerOptions.cmake)
include(cmake/Library.cmake)

add_executable(machstem src/cli/main.cpp)
if(MACHSTEM_ARCH STREQUAL "x86-64-all")
  # The loader of glibc 2.33 and later takes the best of these that the processor can run.
  set(machstem_levels x86-64-v3 x86-64-v4)
  machstem_add_library(machstem x86-64)
else()
  machstem_add_library(machstem "${MACHSTEM_ARCH}")
endif()
foreach(level IN LISTS machstem_levels)
  machstem_add_library(${level} ${level})
  set_target_properties(${level}_library PROPERTIES LIBRARY_OUTPUT_DIRECTORY glibc-hwcaps/${level})
  add_dependencies(machstem ${level}_library)
endforeach()

target_compile_features(machstem_library PUBLIC cxx_std_20)
target_sources(machstem_library PUBLIC
  FILE_SET HEADERS BASE_DIRS include FILES include/machstem/machstem.hpp)
set_target_properties(machstem_library PROPERTIES EXPORT_NAME machstem)
target_link_libraries(machstem PRIVATE machstem_library)

include(cmake/Resources.cmake)
include(cmake/Catalyst.cmake)
include(cmake/Install.cmake)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
