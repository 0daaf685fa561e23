find_package(GTest REQUIRED)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE machstem_core GTest::gtest GTest::gmock)
target_compile_options(unit_tests PRIVATE -O1)
add_test(NAME unit COMMAND unit_tests)
