#include "machstem/output/checkpoint.hpp"

#include <fmt/format.h>
#include <climits>

#include "machstem/casefile/settings.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/files/checksum.hpp"
#include "machstem/files/provenance.hpp"
#include "machstem/output/averages.hpp"
#include "machstem/output/band_checkpoint.hpp"
#include "machstem/output/block_values.hpp"
#include "machstem/output/identity.hpp"
#include "machstem/output/level_files.hpp"

namespace machstem {
namespace {

/// Calls `visit(name, field, component)` for each array that a checkpoint holds.
template <class AnyState, class Visit>
void for_each_array(const Problem& problem, AnyState& state, const RunRecord& record, Visit visit) {
  const Variables& variables = problem.law().variables();
  for (int c = 0; c < variables.count(); ++c) visit(variables.conserved[c], state.u, c);
  for (std::size_t k = 0; k < state.carried.size(); ++k) {
    for (int c = 0; c < state.carried[k].components(); ++c) {
      visit(fmt::format("carried_{}_{}", k, c), state.carried[k], c);
    }
  }
  for (int c = 0; record.averaged_sums && c < record.averaged_sums->components(); ++c) {
    visit(fmt::format("averaged_{}", c), *record.averaged_sums, c);
  }
  for (int c = 0; record.maps && c < record.maps->coarsest->components(); ++c)
    visit(fmt::format("map_{}", c), *record.maps->coarsest, c);
}

/// Schemes whose states read alike can continue each other's checkpoints. The words are part of the
/// checkpoint format.
std::string state_layout(Unknowns unknowns, const State& state) {
  std::string layout = unknowns == Unknowns::averages ? "cell averages" : "point values";
  for (const Field& field : state.carried) {
    layout += fmt::format(" and {} more on the {} lattice", field.components(),
                          field.staggering() == Staggering::primal ? "main" : "staggered");
  }
  return layout;
}

/// `read(file, name, field, component)` returns the checksum of this rank's part of an array.
/// Throws if their sum is not the one in the file.
template <class AnyState, class Read>
void read_arrays(const std::filesystem::path& path, const Problem& problem, AnyState& state,
                 const RunRecord& record, Read read) {
  MPI_Comm comm = problem.grid().comm();
  std::optional<Hdf5Reader> file;
  collectively(comm, [&] { file.emplace(path); });
  for_each_array(problem, state, record, [&](const std::string& name, auto& field, int component) {
    std::uint64_t own = 0;
    collectively(comm, [&] { own = read(*file, name, field, component); });
    const std::int64_t found = summed_checksum(comm, own);
    collectively(comm, [&] {
      if (found == file->integer("checksum_" + name)) return;
      throw unreadable(fmt::format("its array \"{}\" does not match its checksum", name));
    });
  });
}

/// Reads whole rows, in a few long requests, whatever the shape of the blocks.
void read_back(const std::filesystem::path& path, const Problem& problem, const State& state,
               const RunRecord& record) {
  const Grid& grid = problem.grid();
  const auto read = [&](const Hdf5Reader& file, const std::string& name, const Field& field, int) {
    std::uint64_t sum = 0;
    const Slab block = Slab::of(grid, field.staggering());
    for (const Slab& slab : block.contiguous_share(rank_in(grid.comm()), size_of(grid.comm()))) {
      sum += checksum_of(slab, file.read(name, slab));
    }
    return sum;
  };
  read_arrays(path, problem, state, record, read);
}

std::string blocks_attribute(int d) { return fmt::format("blocks_{}", "xyz"[d]); }

void write_record(Hdf5Writer& file, const RunRecord& record) {
  file.set_real("solve_seconds", record.effort.solve_seconds);
  file.set_integer("limited_cells", record.effort.limited_cells);
  file.set_integer("ksp_solves", record.effort.ksp_solves);
  file.set_integer("retried_steps", record.effort.retried_steps);
  if (record.effort.mass_lost != 0) file.set_real("mass_lost", record.effort.mass_lost);
  if (record.effort.peak_residual != 0) file.set_real("peak_residual", record.effort.peak_residual);
  file.set_integer("cell_steps", record.effort.cell_steps);
  if (record.effort.unabsorbed != 0) file.set_integer("unabsorbed", record.effort.unabsorbed);
  file.set_reals("snapshot_times", record.snapshot_times);
  file.set_integer("catalyst_frames", record.catalyst_frames);
}

RunRecord read_record(const Hdf5Reader& file, const Mesh& mesh) {
  return {
      {.solve_seconds = file.real("solve_seconds"),
       .limited_cells = file.integer("limited_cells"),
       .ksp_solves = file.integer("ksp_solves"),
       .retried_steps = file.integer("retried_steps"),
       .peak_residual = file.has_attribute("peak_residual") ? file.real("peak_residual") : 0,
       .mass_lost = file.has_attribute("mass_lost") ? file.real("mass_lost") : 0,
       .cell_steps = file.has_attribute("cell_steps") ? file.integer("cell_steps")
                                                      : file.integer("step") * mesh.cell_count(),
       .unabsorbed = file.has_attribute("unabsorbed") ? file.integer("unabsorbed") : 0},
      file.reals("snapshot_times"),
      static_cast<int>(file.integer("catalyst_frames"))};
}

/// Parallel HDF5 wants every rank to give an attribute the same value.
RunRecord agreed(MPI_Comm comm, RunRecord record) {
  MPI_Bcast(&record.effort, sizeof record.effort, MPI_BYTE, 0, comm);
  return record;
}

void require_continuable(const Hdf5Reader& file, const Problem& problem,
                         const std::string& layout) {
  const Case& spec = problem.spec();
  require_known_format(file);
  if (!file.has_attribute("identity") && file.has_array("x")) {
    throw Error(ExitStatus::bad_input,
                "it is a snapshot, not a checkpoint; to start from it, set initial.file");
  }
  require_same_identity(file.text("identity"), file.text("case"), problem);
  const std::string stored = file.text("layout");
  if (stored == layout) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("scheme.name was {}, which keeps {}; {} as it is set now needs {}",
                          file.text("scheme"), stored, spec.scheme.name, layout));
}

/// Null unless the case's averages began before `time`, in which case the file must hold them.
std::shared_ptr<Field> room_for_averages(const Hdf5Reader& file, const Problem& problem,
                                         double time) {
  const std::optional<AveragesSpec>& averages = problem.spec().results.averages;
  if (!averages || averages->start >= time) return nullptr;
  const std::string stored = file.has_attribute("averaged") ? file.text("averaged") : "nothing";
  if (stored == averages_identity(*averages)) return make_averaged_sums(problem.grid(), *averages);
  throw Error(ExitStatus::bad_input,
              fmt::format("output.averages asks for {}, but it has averaged {}; to begin anew, set "
                          "output.averages.start to {} or later",
                          averages_identity(*averages), stored, time));
}

}  // namespace

void write_checkpoint(const std::filesystem::path& path, const Problem& problem, Unknowns unknowns,
                      const State& state, const Hierarchy* finer, const RunRecord& record) {
  const Grid& grid = problem.grid();
  const Provenance provenance(problem.spec(), state);
  std::vector<BandList> bands{{problem, state}};
  for (int l = 1; l <= std::ssize(patch_lists(finer)); ++l)
    bands.emplace_back(problem, finer->levels()[l], l);
  std::int64_t bytes = 2 * provenance.bytes() + 8 * std::ssize(record.snapshot_times) +
                       8L * size_of(grid.comm()) +
                       bytes_of_levels(grid.mesh(), patch_lists(finer), 8L * state.u.components());
  if (record.maps) bytes += record.maps->bytes(grid.comm());
  for (const BandList& band : bands) bytes += band.bytes();
  for_each_array(problem, state, record, [&](const std::string&, const Field& field, int) {
    bytes += Slab::of(grid, field.staggering()).whole_bytes();
  });

  const PendingFile target(grid.comm(), path);
  Hdf5Writer file(grid.comm(), target, bytes);
  provenance.write(file);
  file.set_text("identity", identity_of(problem));
  if (problem.spec().initial.time != 0) file.set_real("initial_time", problem.spec().initial.time);
  file.set_text("layout", state_layout(unknowns, state));
  if (problem.law().variables().tracers > 0) {
    file.set_reals("tracer_lowest", {state.bounds.lowest.begin(), state.bounds.lowest.end()});
    file.set_reals("tracer_highest", {state.bounds.highest.begin(), state.bounds.highest.end()});
  }
  if (record.averaged_sums)
    file.set_text("averaged", averages_identity(problem.spec().results.averages.value()));
  write_record(file, agreed(grid.comm(), record));
  const bool is_even = record.blocks == even_ownership(grid.mesh(), size_of(grid.comm()));
  for (int d = 0; !is_even && d < max_dimensions && !record.blocks[d].empty(); ++d)
    file.set_reals(blocks_attribute(d),
                   std::vector<double>(record.blocks[d].begin(), record.blocks[d].end()));
  for_each_array(problem, state, record,
                 [&](const std::string& name, const Field& field, int component) {
                   const Slab slab = Slab::of(grid, field.staggering());
                   const std::vector<double> values = stored_values(grid, field, component);
                   file.write(name, slab, values);
                   file.set_integer("checksum_" + name,
                                    summed_checksum(grid.comm(), checksum_of(slab, values)));
                 });
  if (record.maps) record.maps->write(grid.comm(), file, problem.spec());
  write_checkpoint_levels(file, finer);
  for (const BandList& band : bands) band.write(file);
  file.close();
  try {
    read_back(target.temporary(), problem, state, record);
    for (const BandList& band : bands) band.verify(target.temporary());
    if (record.maps) read_map_record(target.temporary(), problem, false);
    verify_checkpoint_levels(target.temporary(), finer);
  } catch (const Error& error) {
    throw write_error(path, fmt::format("when read back, {}", error.what()));
  }
  on_root(grid.comm(), [&] { sync_folder_of(path); });  // the snapshots that it counts
  target.publish();
  on_root(grid.comm(), [&] { sync_folder_of(path); });
}

Ownership stored_blocks(MPI_Comm comm, const std::filesystem::path& path) {
  Ownership blocks;
  collectively(comm, [&] {
    const Hdf5Reader file(path);
    for (int d = 0; d < max_dimensions && file.has_attribute(blocks_attribute(d)); ++d) {
      for (const double width : file.reals(blocks_attribute(d)))
        blocks[d].push_back(width > 0 && width < INT_MAX ? static_cast<int>(width) : 0);
    }
  });
  return blocks;
}

RunRecord read_checkpoint(const std::filesystem::path& path, const Problem& problem,
                          Unknowns unknowns, State& state, Hierarchy* finer) {
  RunRecord record;
  collectively(problem.grid().comm(), [&] {
    const Hdf5Reader file(path);
    require_continuable(file, problem, state_layout(unknowns, state));
    record = read_record(file, problem.spec().mesh);
    if (file.has_attribute("initial_time")) record.initial_time = file.real("initial_time");
    state.time = file.real("time");
    state.step = file.integer("step");
    record.changes = stored_changes(file);
    std::ranges::copy(changes_from(file.text("case"), problem.spec(), state.time, state.step),
                      std::back_inserter(record.changes));
    if (state.time > record.initial_time)
      record.averaged_sums = room_for_averages(file, problem, state.time);
    state.bounds = {};
    const Variables& variables = problem.law().variables();
    for (int c = variables.first_tracer(); c < variables.count(); ++c) {
      for (const char* name : {"tracer_lowest", "tracer_highest"})
        state.bounds.include(c, file.reals(name).at(c));
    }
  });
  const auto load = [&](const Hdf5Reader& file, const std::string& name, Field& field, int c) {
    const Slab slab = Slab::of(problem.grid(), field.staggering());
    const std::vector<double> values = file.read(name, slab);
    store_values(problem.grid(), values, field, c);
    return checksum_of(slab, values);
  };
  if (!problem.spec().results.maps.empty()) record.maps = read_map_record(path, problem, true);
  read_arrays(path, problem, state, record, load);
  read_band(path, problem, state);
  read_checkpoint_levels(path, finer);
  return record;
}

}  // namespace machstem
