cmake_minimum_required(VERSION 3.23)
project(shallow-water LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(machstem 0.1 REQUIRED)
add_executable(shallow-water shallow_water.cpp)
target_link_libraries(shallow-water PRIVATE machstem::machstem)
