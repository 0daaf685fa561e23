#include "machstem/cli/launcher.hpp"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cstdlib>
#include <thread>

#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/core/instruction_set.hpp"

namespace machstem {
namespace {

void require_one_job(const Launch& launch) {
  if (launch.tasks <= 1 || size_of(MPI_COMM_WORLD) > 1) return;
  if (launch.task != 0) {
    // Every task takes itself for rank 0. The first speaks, before the launcher ends it for this.
    MPI_Finalize();
    std::this_thread::sleep_for(std::chrono::seconds(2));
    std::_Exit(static_cast<int>(ExitStatus::bad_input));
  }
  throw Error(ExitStatus::bad_input,
              fmt::format("the launcher started {} tasks, but MPI sees one rank in each. Use the "
                          "mpirun of the MPI that Machstem was built with, or another of 'srun "
                          "--mpi=list'. If the tasks are meant to be separate runs, set {}=1",
                          launch.tasks, launch.size_variable));
}

/// The vector width shapes the messages of the line solves.
void require_one_instruction_set() {
  const InstructionSet& set = compiled_instruction_set;
  const std::string own = fmt::format("{} (vector width {})", set.level, set.pack_width);
  std::string first = own;
  broadcast(MPI_COMM_WORLD, first);
  collectively(MPI_COMM_WORLD, [&] {
    if (own == first) return;
    throw Error(
        ExitStatus::bad_input,
        fmt::format("rank 0 runs the library for {}, and rank {} that for {}. Ask for nodes "
                    "of one kind, or hide what some lack, as in "
                    "GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX512F",
                    first, rank_in(MPI_COMM_WORLD), own));
  });
}

}  // namespace

std::optional<Launch> find_launch() {
  // SLURM's come last, because an mpirun inside a job step passes them on.
  static constexpr std::array<std::array<const char*, 2>, 3> variables{
      {{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
       {"PMI_SIZE", "PMI_RANK"},
       {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"}}};
  const bool typed_in_a_shell_of_srun = std::getenv("SLURM_PTY_PORT") != nullptr;
  if (typed_in_a_shell_of_srun) return std::nullopt;
  for (const auto& [size_variable, rank_variable] : variables) {
    const char* size = std::getenv(size_variable);
    const char* rank = std::getenv(rank_variable);
    if (size != nullptr && rank != nullptr) {
      return Launch{size_variable, std::atoi(size), std::atoi(rank)};
    }
  }
  return std::nullopt;
}

void require_sound_launch(const std::optional<Launch>& launch) {
  if (launch) require_one_job(*launch);
  require_one_instruction_set();
}

}  // namespace machstem
