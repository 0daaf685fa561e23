find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET petsc PETSc)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C HL)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "Machstem needs parallel HDF5; point HDF5_ROOT at one built with MPI.")
endif()
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser>=2.3.3)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3>=3.3)
# Debian's xsimd package file links a library, xtl, that it does not depend on; the headers suffice.
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(machstem_dependencies INTERFACE)
target_link_libraries(machstem_dependencies INTERFACE
  PkgConfig::PETSC HDF5::HDF5 hdf5::hdf5_hl MPI::MPI_C PkgConfig::MUPARSER PkgConfig::FFTW
  tomlplusplus::tomlplusplus CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
target_compile_definitions(machstem_dependencies INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_include_directories(machstem_dependencies SYSTEM INTERFACE ${XSIMD_INCLUDE_DIR})
