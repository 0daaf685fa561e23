#include "machstem/input/initial_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>

#include "machstem/core/activity.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/files/hdf5.hpp"
#include "machstem/input/across_walls.hpp"
#include "machstem/input/source.hpp"
#include "machstem/input/spreading.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

/// The whole of a text file, and nothing for one that is meant to be HDF5.
std::string text_of(const std::filesystem::path& path) {
  constexpr std::uintmax_t most_bytes = 1U << 28U;
  std::error_code fault;
  const std::uintmax_t size = file_size(path, fault);
  if (fault) throw unreadable(fault.message());
  if (size == 0) throw unreadable("it is empty");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw unreadable(std::generic_category().message(errno));
  std::string bytes(4, '\0');
  file.read(bytes.data(), 4);
  const std::string extension = lowercase(path.extension().string());
  if (bytes == "\x89HDF" || extension == ".h5" || extension == ".hdf5") return {};
  if (bytes == "PK\x03\x04" || bytes == "\xD0\xCF\x11\xE0") {
    throw unreadable("it is a workbook or an archive; save the profile as CSV");
  }
  if (bytes.starts_with("CDF") && bytes[3] < ' ')
    throw unreadable("it is netCDF 3; save it as netCDF 4, in xarray with format=\"NETCDF4\"");
  if (size > most_bytes) throw unreadable("it is not HDF5, and a profile may have at most 256 MiB");
  bytes.resize(size);
  file.clear();
  if (!file.seekg(0).read(bytes.data(), std::ssize(bytes))) throw unreadable("reading it failed");
  return bytes;
}

/// So many layers of the block across its last direction take a bounded memory, however fine the
/// source is.
int layers_at_once(const CellSource& source, const Grid& grid) {
  const int last = static_cast<int>(source.axes.size()) - 1;
  double cells_per_layer = 1;
  for (int d = 0; d <= last; ++d) {
    cells_per_layer *= std::max(1.0, 1.0 * source.axes[d].cells / grid.mesh().cells[d]);
    if (d < last) cells_per_layer *= grid.owned().size(d);
  }
  const double most_cells = last == 0 ? 1e5 : 4e6;  // in 1D the plan outweighs the values
  return static_cast<int>(std::ceil(most_cells / cells_per_layer));
}

void fill_from(const CellSource& source, const Problem& problem, Field& u) {
  const Grid& grid = problem.grid();
  const Box cells = overlap(grid.owned(), grid.local({{}, grid.mesh().cells}));
  const int last = static_cast<int>(source.axes.size()) - 1;
  const int layers = layers_at_once(source, grid);
  for (int first = cells.begin[last]; first < cells.end[last]; first += layers) {
    const Box part = cells.with(last, first, std::min(first + layers, cells.end[last]));
    const CellValues values =
        regrid(problem.law(), source, [&](int d) { return Axis::of(grid.mesh(), d); },
               {grid.global(part.begin), grid.global(part.end)});
    for_each_row(part, [&](const Index& cell) {
      Index from = grid.global(cell);
      std::fill(from.begin() + last + 1, from.end(), 0);
      copy_rows(values.at(from), u.at(cell), u.components(), part.size(0));
    });
  }
}

/// Runs `work`, and names the file in its notes and errors.
Notes using_file(const std::filesystem::path& path, const std::function<void(Notes&)>& work) {
  const Activity activity("reading initial.file");
  Notes notes;
  try {
    work(notes);
  } catch (const Error& error) {
    throw Error(ExitStatus::bad_input,
                fmt::format("initial.file: cannot use {}: {}", path.string(), error.what()));
  }
  for (std::string& note : notes) note = fmt::format("{}: {}", path.string(), note);
  return notes;
}

}  // namespace

std::string fault_of_state(const Variables& variables, ConstRows primitive) {
  for (int c = 0; c < variables.count(); ++c) {
    const double value = *primitive[c];
    if (variables.allows(c, value)) continue;
    // A refined run leaves ripples at the edges of its patches, which the next step mends.
    constexpr double ripple = 1e-4;
    if (variables.fractions && c >= variables.fractions->first &&
        std::abs(value - 0.5) < 0.5 + ripple)
      continue;
    return fmt::format("{} = {:g}", variables.primitive[c], value);
  }
  return {};
}

Notes read_initial_file(const std::filesystem::path& path, const Problem& problem,
                        Solution& solution) {
  MPI_Comm comm = problem.grid().comm();
  return using_file(path, [&](Notes& notes) {
    std::string text;
    on_root(comm, [&] { text = text_of(path); });
    broadcast(comm, text);
    FileSource source;
    collectively(comm, [&] {
      source = text.empty() ? snapshot_source(path, problem, notes)
                            : FileSource{profile_source(text, problem, notes)};
      fill_from(source.cells, problem, solution.u);
    });
    if (source.levels.empty()) source.levels.push_back({source.cells.axes});
    if (problem.bodies() != nullptr) adopt_near_walls(source.levels, problem, solution);
  });
}

Notes spread_initial_file(const std::filesystem::path& path, const Problem& problem,
                          Solution& solution) {
  MPI_Comm comm = problem.grid().comm();
  return using_file(path, [&](Notes& notes) {
    std::optional<RadialProfile> profile;
    collectively(comm, [&] { profile.emplace(path, problem.law()); });
    if (!problem.grid().is_window())
      notes = notes_on_spreading(profile.value(), problem, solution.u);
    collectively(comm, [&] {
      spread_profile(profile.value(), problem, solution.u);
      if (!problem.grid().is_window()) note_other_gas(Hdf5Reader(path), problem.spec(), notes);
    });
    if (problem.bodies() != nullptr) adopt_near_walls({}, problem, solution);
  });
}

double time_of_initial_file(MPI_Comm comm, const std::filesystem::path& path) {
  double time = 0;
  using_file(path, [&](Notes& /*notes*/) {
    collectively(comm, [&] {
      if (!text_of(path).empty() || !Hdf5Reader(path).has_attribute("time"))
        throw unreadable("it tells no time; give initial.time as a number");
      time = Hdf5Reader(path).real("time");
      if (!(time >= 0)) throw unreadable(fmt::format("its time is {}", time));
    });
  });
  return time;
}

}  // namespace machstem
