# The solver's library. Most of a compiler's time goes into headers and into the templates that
# every file instantiates anew, so the sources of a folder are compiled as one unit, and their
# private names must differ.
option(MACHSTEM_UNITY "Compile each folder as one unit; turn it off to rebuild single files" ON)

file(GLOB_RECURSE machstem_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER machstem_sources EXCLUDE REGEX "/src/(cli/(main|program)\\.cpp|catalyst/[^/]*)$")
foreach(source IN LISTS machstem_sources)
  file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR}/src ${source})
  cmake_path(GET name PARENT_PATH folder)
  string(MAKE_C_IDENTIFIER ${folder} group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  if(folder MATCHES "^(casefile|cli|files|formulas|input|output|run|text)")
    list(APPEND machstem_driver_sources ${source})
  else()
    list(APPEND machstem_kernels_sources ${source})
  endif()
endforeach()

set_property(SOURCE src/files/build_info.cpp PROPERTY COMPILE_DEFINITIONS
  MACHSTEM_VERSION="${PROJECT_VERSION}"
  MACHSTEM_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
  MACHSTEM_FMT_VERSION="${fmt_VERSION}" MACHSTEM_MUPARSER_VERSION="${MUPARSER_VERSION}"
  MACHSTEM_TOML_VERSION="${tomlplusplus_VERSION}" MACHSTEM_CLI11_VERSION="${CLI11_VERSION}"
  MACHSTEM_JSON_VERSION="${nlohmann_json_VERSION}")
set_property(SOURCE src/core/instruction_set.cpp PROPERTY COMPILE_DEFINITIONS
  MACHSTEM_MARCH="$<TARGET_PROPERTY:MACHSTEM_MARCH>")
set_property(SOURCE src/core/processor.cpp PROPERTY SKIP_PRECOMPILE_HEADERS ON)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set_property(SOURCE src/core/processor.cpp PROPERTY COMPILE_OPTIONS -march=x86-64 -mno-sse3)
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
  set_property(SOURCE src/core/processor.cpp PROPERTY COMPILE_OPTIONS -march=armv8-a)
endif()
set_source_files_properties(src/cli/options.cpp PROPERTIES
  SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS -O0)

# pack.hpp cannot be precompiled, because GCC 12 would lose its diagnostic pragmas.
set(machstem_common_headers
  <algorithm> <array> <complex> <filesystem> <functional> <map> <memory> <optional> <set> <span>
  <string> <vector> <fmt/format.h> <fmt/ranges.h> <mpi.h>)

# Adds, for one value of -march:
#   NAME_kernels  the objects that a step runs
#   NAME_driver   those that read cases, run commands and write files, optimised lightly
#   NAME_core     both of them, for the tests
#   NAME_library  libmachstem, which exports one function and keeps its dependencies to itself
function(machstem_add_library name arch)
  add_library(${name}_settings INTERFACE)
  target_include_directories(${name}_settings INTERFACE ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${name}_settings INTERFACE
    machstem_options machstem_dependencies ${CMAKE_DL_LIBS})
  if(arch)
    target_compile_options(${name}_settings INTERFACE -march=${arch})
  else()
    set(arch default)
  endif()

  foreach(part kernels driver)
    add_library(${name}_${part} OBJECT ${machstem_${part}_sources})
    target_link_libraries(${name}_${part} PRIVATE ${name}_settings)
    set_target_properties(${name}_${part} PROPERTIES
      UNITY_BUILD ${MACHSTEM_UNITY} UNITY_BUILD_MODE GROUP MACHSTEM_MARCH ${arch})
  endforeach()
  target_compile_options(${name}_driver PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
  target_precompile_headers(${name}_kernels PRIVATE ${machstem_common_headers})
  target_precompile_headers(${name}_driver REUSE_FROM ${name}_kernels)

  # The kernels come first, so that the linker keeps their copy of each inline function.
  set(objects $<TARGET_OBJECTS:${name}_kernels> $<TARGET_OBJECTS:${name}_driver>)
  add_library(${name}_core STATIC EXCLUDE_FROM_ALL ${objects})
  target_link_libraries(${name}_core PUBLIC ${name}_settings)
  add_library(${name}_library SHARED ${objects} ${PROJECT_SOURCE_DIR}/src/cli/program.cpp)
  target_link_libraries(${name}_library PRIVATE ${name}_settings)
  set_target_properties(${name}_library PROPERTIES
    OUTPUT_NAME machstem SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endfunction()
