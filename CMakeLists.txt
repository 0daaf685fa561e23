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

# Everything but the entry points; unit tests link this.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/src/(cli/(main|program)\\.cpp|catalyst/[^/]*)$")
add_library(machstem_core STATIC ${core_sources})
target_include_directories(machstem_core PUBLIC include)
target_link_libraries(machstem_core PUBLIC machstem_options machstem_dependencies ${CMAKE_DL_LIBS})
target_precompile_headers(machstem_core PRIVATE
  <algorithm> <array> <complex> <filesystem> <functional> <map> <memory> <optional> <set> <span>
  <string> <vector> <fmt/format.h> <fmt/ranges.h> <mpi.h>)
set_source_files_properties(src/output/provenance.cpp PROPERTIES
  SKIP_PRECOMPILE_HEADERS ON COMPILE_DEFINITIONS MACHSTEM_VERSION="${PROJECT_VERSION}")
set_source_files_properties(src/cli/options.cpp PROPERTIES
  SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS -O0)

# The public library exports one function, and keeps its dependencies to itself.
add_library(machstem_library SHARED src/cli/program.cpp)
target_link_libraries(machstem_library PRIVATE machstem_core)
target_compile_features(machstem_library PUBLIC cxx_std_20)
target_sources(machstem_library PUBLIC
  FILE_SET HEADERS BASE_DIRS include FILES include/machstem/machstem.hpp)
set_target_properties(machstem_library PROPERTIES
  OUTPUT_NAME machstem EXPORT_NAME machstem
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

add_executable(machstem src/cli/main.cpp)
target_link_libraries(machstem PRIVATE machstem_library)

include(cmake/Resources.cmake)
include(cmake/Catalyst.cmake)
include(cmake/Install.cmake)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
