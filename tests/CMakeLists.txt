find_package(GTest REQUIRED)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE machstem_core GTest::gtest GTest::gmock)
target_compile_options(unit_tests PRIVATE -O1)
target_precompile_headers(unit_tests PRIVATE ${machstem_common_headers} <gmock/gmock.h>)
set_target_properties(unit_tests PROPERTIES UNITY_BUILD ${MACHSTEM_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS unit_sources)
  string(REGEX REPLACE ".*/([^_./]*)[^/]*$" "\\1" prefix ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${prefix})
endforeach()
target_compile_definitions(unit_tests PRIVATE MACHSTEM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
add_test(NAME unit COMMAND unit_tests)
set_tests_properties(unit PROPERTIES ENVIRONMENT "OMPI_MCA_pml=ob1;OMPI_MCA_ess_singleton_isolated=1")

add_library(faults MODULE system/preload/faults.cpp)
target_include_directories(faults PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(faults PRIVATE machstem_options ${CMAKE_DL_LIBS})
target_compile_options(faults PRIVATE -O0 -fno-sanitize=all)  # mpirun loads it too
target_link_options(faults PRIVATE -fno-sanitize=all)

find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_executable(kernel_benchmarks benchmarks/kernels.cpp)
  target_link_libraries(kernel_benchmarks PRIVATE machstem_core benchmark::benchmark)
endif()

function(machstem_python_has_test_modules result python)
  execute_process(COMMAND ${python} -c "import h5py, matplotlib, numpy, pytest"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

find_program(MACHSTEM_TEST_PYTHON python3 VALIDATOR machstem_python_has_test_modules)
if(NOT MACHSTEM_TEST_PYTHON)
  message(WARNING "No python3 has pytest, h5py and matplotlib, so the system tests are left out.")
  return()
endif()

# One CTest test for each file. Those named test_cluster* start daemons, and are labelled.
set(slow_tests materials random_cases ranks reactions refined_bodies steady_gas)
file(GLOB system_tests CONFIGURE_DEPENDS system/test_*.py)
foreach(file IN LISTS system_tests)
  cmake_path(GET file STEM name)
  string(REGEX REPLACE "^test_" "" name ${name})
  add_test(NAME ${name} COMMAND ${MACHSTEM_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider ${file})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "MACHSTEM=$<TARGET_FILE:machstem>"
    TIMEOUT $<IF:$<CONFIG:Debug>,9000,900>)
  if(name MATCHES "^cluster")
    set_tests_properties(${name} PROPERTIES LABELS cluster)
  elseif(name IN_LIST slow_tests)
    set_tests_properties(${name} PROPERTIES LABELS slow)
  endif()
endforeach()

add_custom_target(verification USES_TERMINAL DEPENDS machstem unit_tests
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMAND ${CMAKE_COMMAND} -E env MACHSTEM=$<TARGET_FILE:machstem>
          ${MACHSTEM_TEST_PYTHON} -B -m verification)
