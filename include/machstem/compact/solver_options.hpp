// Which of PETSc's options are meant for the compact systems' solver.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace machstem {

inline constexpr const char* solver_prefix = "compact_";

/// Collective, once PETSc has read `command_line`. Machstem has no other solver, so there -ksp_type
/// may stand for -compact_ksp_type. In PETSC_OPTIONS or a petscrc file it is another program's.
void adopt_solver_options(std::span<char*> command_line);

/// The value of -compact_NAME, given as -NAME; empty if there is none.
std::string solver_option(const char* name);

bool has_solver_options();
/// Those that a solver has read so far, as one would type them.
std::string used_solver_options();

/// A sentence on each option of any kind that nothing has read so far.
std::vector<std::string> describe_unused_options();

}  // namespace machstem
