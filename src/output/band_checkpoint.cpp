#include "machstem/output/band_checkpoint.hpp"

#include <fmt/format.h>

#include <bit>
#include <map>

#include "machstem/core/collective.hpp"
#include "machstem/files/checksum.hpp"
#include "machstem/files/files.hpp"
#include "machstem/grid/cell_values.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {
namespace {

// These arrays are lists in no order. One has the numbers of the volumes' cells, with x varying
// fastest, one the numbers of their pieces in those cells, and the rest their states.
constexpr int key_arrays = 2;

std::vector<std::string> band_arrays(const Problem& problem) {
  std::vector<std::string> names{"cut_cell", "cut_piece"};
  for (const std::string& name : problem.law().variables().conserved)
    names.push_back("cut_state_" + name);
  return names;
}

std::array<double, key_arrays> key_of(const Problem& problem, int volume) {
  const auto& [cell, piece] = problem.bodies()->band().roots[volume];
  return {static_cast<double>(place_in({{}, problem.grid().mesh().cells}, cell)),
          static_cast<double>(piece)};
}

std::vector<int> listed_volumes(const Problem& problem) {
  const Band& band = problem.bodies()->band();
  std::vector<int> listed;
  for (int k = 0; k < band.inner; ++k) {
    if (!band.volumes[k].is_plain) listed.push_back(k);
  }
  return listed;
}

Slab own_part(const Problem& problem) {
  return Slab::of_list(problem.grid().comm(), static_cast<int>(listed_volumes(problem).size()));
}

std::vector<double> read_list(const Hdf5Reader& file, const std::string& name) {
  Slab slab;
  slab.whole[0] = slab.count[0] = static_cast<int>(file.shape(name).at(0));
  std::vector<double> values = file.read(name, slab);
  if (std::bit_cast<std::int64_t>(checksum_of(slab, values)) != file.integer("checksum_" + name))
    throw unreadable(fmt::format("its array \"{}\" does not match its checksum", name));
  return values;
}

}  // namespace

std::int64_t band_bytes(const Problem& problem) {
  constexpr std::int64_t header_bytes = 1024;
  if (problem.bodies() == nullptr) return 0;
  return std::ssize(band_arrays(problem)) * (own_part(problem).whole_bytes() + header_bytes);
}

void write_band(Hdf5Writer& file, const Problem& problem, const State& state) {
  if (problem.bodies() == nullptr) return;
  const Slab slab = own_part(problem);
  if (slab.whole[0] == 0) return;
  for (int a = 0; const std::string& name : band_arrays(problem)) {
    std::vector<double> values;
    for (const int k : listed_volumes(problem))
      values.push_back(a < key_arrays ? key_of(problem, k)[a] : state.band[a - key_arrays][k]);
    std::uint64_t sum = checksum_of(slab, values);
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, problem.grid().comm());
    file.write(name, slab, values);
    file.set_integer("checksum_" + name, std::bit_cast<std::int64_t>(sum));
    ++a;
  }
}

void verify_band(const std::filesystem::path& path, const Problem& problem) {
  if (problem.bodies() == nullptr || own_part(problem).whole[0] == 0) return;
  on_root(problem.grid().comm(), [&] {
    const Hdf5Reader file(path);
    for (const std::string& name : band_arrays(problem)) read_list(file, name);
  });
}

void read_band(const std::filesystem::path& path, const Problem& problem, State& state) {
  Bodies* bodies = problem.bodies();
  if (bodies == nullptr) return;
  bodies->band_cells().adopt(
      state.u, [&](const Index& cell) { return bodies->cells().is_solid(cell); },
      state.band.rows());
  collectively(problem.grid().comm(), [&] {
    const Hdf5Reader file(path);
    const std::vector<std::string> names = band_arrays(problem);
    if (!file.has_array(names[0])) return;
    std::map<std::array<double, key_arrays>, int> own;
    for (const int k : listed_volumes(problem)) own[key_of(problem, k)] = k;
    const std::vector<double> cells = read_list(file, names[0]);
    const std::vector<double> pieces = read_list(file, names[1]);
    std::vector<std::pair<std::size_t, int>> found;
    for (std::size_t entry = 0; entry < std::min(cells.size(), pieces.size()); ++entry) {
      if (const auto volume = own.find({cells[entry], pieces[entry]}); volume != own.end())
        found.emplace_back(entry, volume->second);
    }
    for (int c = 0; c < problem.law().components(); ++c) {
      const std::vector<double> values = read_list(file, names[key_arrays + c]);
      for (const auto& [entry, volume] : found) state.band[c][volume] = values.at(entry);
    }
  });
}

}  // namespace machstem
