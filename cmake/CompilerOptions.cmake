set(MACHSTEM_ARCH native CACHE STRING
    "Value of -march; empty for the compiler's default; x86-64-all for one library per level")
option(MACHSTEM_WIDTH_ONE "Run the kernels one number at a time, to measure what vectors gain" OFF)
option(MACHSTEM_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # CMake 3.28 would scan, and so forgo unity builds
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

add_library(machstem_options INTERFACE)
# Fast math, whether a site's flags ask for it or it is the compiler's default, would hide NaNs and
# reorder sums. These flags come after the site's, and before the next, which they would undo.
target_compile_options(machstem_options INTERFACE
  "SHELL:-ffp-contract=off -fno-fast-math"  # in this order, or Clang warns
  $<$<CXX_COMPILER_ID:Intel,IntelLLVM>:-fp-model=precise>)
target_link_options(machstem_options INTERFACE -fno-fast-math)
# Kernels fuse a multiply and an add only where they say so: a fusion of the compiler's choosing
# would round mirror images differently.
target_compile_options(machstem_options INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off -fno-math-errno)
# GCC copies arrays of packs 16 bytes at a time, and each pack that is then read waits for two stores
# to finish. Keeping such arrays in registers, and copying them whole, halves the time of some kernels.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag("-mmove-max=512 -mstore-max=512" MACHSTEM_HAS_WIDE_MOVES)
if(MACHSTEM_HAS_WIDE_MOVES)
  target_compile_options(machstem_options INTERFACE -mmove-max=512 -mstore-max=512
    --param=sra-max-scalarization-size-Ospeed=2048 -fschedule-insns -fsched-pressure)
endif()
if(MACHSTEM_WERROR)
  target_compile_options(machstem_options INTERFACE -Werror)
endif()
if(MACHSTEM_WIDTH_ONE)
  target_compile_definitions(machstem_options INTERFACE MACHSTEM_WIDTH_ONE)
  target_compile_options(machstem_options INTERFACE -fno-tree-vectorize)
endif()
