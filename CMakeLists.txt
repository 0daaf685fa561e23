cmake_minimum_required(VERSION 3.23)
project(machstem VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "MPI-parallel solver for hyperbolic conservation laws")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Dependencies.cmake)
include(cmake/CompilerOptions.cmake)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER library_sources EXCLUDE REGEX "/src/cli/main\\.cpp$")
add_library(machstem_core STATIC ${library_sources})
target_include_directories(machstem_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(machstem_core PUBLIC machstem_options machstem_dependencies)

if(EXISTS ${PROJECT_SOURCE_DIR}/src/cli/main.cpp)
  add_executable(machstem src/cli/main.cpp)
  target_link_libraries(machstem PRIVATE machstem_core)
endif()

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
