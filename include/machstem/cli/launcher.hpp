// Whether mpirun or srun has started ranks that can work together.
#pragma once

#include <optional>
#include <string>

namespace machstem {

/// What a launcher has told its tasks through their environment.
struct Launch {
  std::string size_variable;
  int tasks = 1;
  int task = 0;
};

/// Call it before MPI_Init, which may set such variables itself.
std::optional<Launch> find_launch();

/// Collective. Throws an Error if the launcher's tasks have each become an MPI job of one rank, or
/// if the ranks have loaded libraries for different instruction sets.
void require_sound_launch(const std::optional<Launch>& launch);

}  // namespace machstem
