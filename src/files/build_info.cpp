#include "machstem/files/build_info.hpp"

#include <fmt/format.h>
#include <hdf5.h>
#include <petscsys.h>

#include <array>
#include <xsimd/config/xsimd_config.hpp>

#include "machstem/core/instruction_set.hpp"
#include "machstem/core/petsc.hpp"

namespace machstem {
namespace {

/// Without the pages of build settings that follow the name and number.
std::string mpi_version() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string_view whole = text.data();
  return std::string(whole.substr(0, whole.find_first_of(",\n")));
}

std::string petsc_version() {
  std::array<PetscInt, 3> number{};
  check(PetscGetVersionNumber(number.data(), &number[1], &number[2], nullptr));
  return fmt::format("{}.{}.{}", number[0], number[1], number[2]);
}

std::string hdf5_version() {
  std::array<unsigned, 3> number{};
  H5get_libversion(number.data(), &number[1], &number[2]);
  return fmt::format("{}.{}.{}", number[0], number[1], number[2]);
}

}  // namespace

std::string_view program_version() { return MACHSTEM_VERSION; }

std::vector<std::pair<std::string, std::string>> library_versions() {
  return {{"compiler", MACHSTEM_COMPILER},
          {"MPI", mpi_version()},
          {"PETSc", petsc_version()},
          {"HDF5", hdf5_version()},
          {"xsimd",
           fmt::format("{}.{}.{}", XSIMD_VERSION_MAJOR, XSIMD_VERSION_MINOR, XSIMD_VERSION_PATCH)},
          {"fmt", MACHSTEM_FMT_VERSION},
          {"muparser", MACHSTEM_MUPARSER_VERSION},
          {"toml++", MACHSTEM_TOML_VERSION},
          {"CLI11", MACHSTEM_CLI11_VERSION},
          {"nlohmann-json", MACHSTEM_JSON_VERSION}};
}

std::string describe_build() {
  const InstructionSet& set = compiled_instruction_set;
  std::string text = fmt::format("machstem {}\ninstruction set: {} (-march={}, vector width {})",
                                 program_version(), set.level, set.march, set.pack_width);
  for (const auto& [name, version] : library_versions()) {
    text += fmt::format("\n{}: {}", name, version);
  }
  return text;
}

}  // namespace machstem
