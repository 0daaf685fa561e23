#include "machstem/output/catalyst.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <csignal>

#include "machstem/core/activity.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/files/resources.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/datasets.hpp"
#include "machstem/output/finest_mesh.hpp"
#include "machstem/output/wall_mesh.hpp"

namespace machstem {
namespace {

constexpr std::string_view pipelines_folder = "cases/catalyst";

/// ParaView and Python install signal handlers of their own, which would end a run unsaved.
class KeptSignalHandlers {
 public:
  KeptSignalHandlers() {
    for (std::size_t i = 0; i < numbers.size(); ++i) ::sigaction(numbers[i], nullptr, &kept_[i]);
  }
  KeptSignalHandlers(const KeptSignalHandlers&) = delete;
  KeptSignalHandlers& operator=(const KeptSignalHandlers&) = delete;
  ~KeptSignalHandlers() {
    for (std::size_t i = 0; i < numbers.size(); ++i) ::sigaction(numbers[i], &kept_[i], nullptr);
  }

 private:
  static constexpr std::array numbers{SIGUSR1, SIGTERM, SIGINT, SIGPIPE, SIGXFSZ};
  std::array<struct sigaction, numbers.size()> kept_{};
};

std::filesystem::path find_script(const std::filesystem::path& named) {
  std::error_code missing;
  if (is_regular_file(named, missing)) return named;
  const std::vector<std::string> bundled = bundled_pipelines();
  if (std::ranges::count(bundled, named.filename().string()) > 0) {
    return resource_folder(pipelines_folder) / named.filename().concat(".py");
  }
  throw Error(ExitStatus::bad_input,
              fmt::format("catalyst.script: there is no file {}; the bundled pipelines are {}",
                          named.string(), fmt::join(bundled, ", ")));
}

template <class Function>
void find_function(void* plugin, const char* name, Function& function) {
  function = plugin != nullptr ? reinterpret_cast<Function>(::dlsym(plugin, name)) : nullptr;
  if (function != nullptr) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("catalyst: the plugin cannot be loaded ({}); it needs the ParaView that "
                          "it was built with, which on Debian is python3-paraview",
                          ::dlerror()));
}

using BlockEdges = std::array<std::vector<double>, max_dimensions>;

/// The block points into `edges` if the grid is stretched.
MachstemBlock geometry_of(const Grid& grid, BlockEdges& edges) {
  const Mesh& mesh = grid.mesh();
  MachstemBlock block{};
  std::fill_n(block.spacing, max_dimensions, mesh.length(0) / mesh.cells[0]);
  block.extent[3] = block.whole_extent[3] = 1;
  for (std::ptrdiff_t d = 0; d < mesh.dimensions; ++d) {
    block.extent[2 * d] = grid.start()[d];
    block.extent[2 * d + 1] = grid.start()[d] + grid.owned().end[d];
    block.whole_extent[2 * d + 1] = mesh.cells[d];
    block.origin[d] = mesh.lower[d];
    block.spacing[d] = mesh.length(static_cast<int>(d)) / mesh.cells[d];
  }
  for (int d = 0; d < max_dimensions && !mesh.uniform(); ++d) {
    for (int i = block.extent[2L * d]; i <= block.extent[2L * d + 1]; ++i) {
      edges[d].push_back(d < mesh.dimensions ? mesh.edge(d, i) : i * block.spacing[d]);
    }
    block.edges[d] = edges[d].data();
  }
  return block;
}

void fetch_dataset(const void* datasets, int number, double* values) {
  std::ranges::copy(static_cast<const Dataset*>(datasets)[number].values(), values);
}

}  // namespace

std::vector<std::string> bundled_pipelines() { return bundled_names(pipelines_folder, ".py"); }

CatalystFiles find_catalyst_files(const CatalystSpec& spec) {
  const std::filesystem::path plugin = library_folder() / "machstem-catalyst.so";
  std::error_code missing;
  if (exists(plugin, missing)) return {plugin, find_script(spec.script)};
  throw Error(ExitStatus::bad_input,
              fmt::format("catalyst: the plugin {} is missing; install ParaView's headers (on "
                          "Debian, paraview-dev, python3-paraview and python3-dev) and build again",
                          plugin.string()));
}

Catalyst::Catalyst(const Problem& problem, const State& state, const Hierarchy* finer,
                   const std::filesystem::path& output_folder, int frames)
    : problem_(problem), frames_(frames) {
  const Activity activity("starting ParaView");
  collectively(problem.grid().comm(), [&] {
    const CatalystFiles files = find_catalyst_files(problem.spec().catalyst.value());
    script_ = files.script;
    load_plugin(files.plugin);
  });
  if (const auto pixels = problem.spec().catalyst.value().pixels)
    ::setenv("MACHSTEM_PIXELS", std::to_string(*pixels).c_str(), 1);
  const std::string driver = resource_folder("catalyst") / "driver.py";
  const std::string output = absolute(output_folder);
  const MachstemScript script{driver.c_str(), script_.c_str(), output.c_str()};
  try {
    hand_over(state, finer, [&](const MachstemBlock* block) { return load_(&script, block); });
  } catch (const Error&) {
    finish_();
    throw;
  }
}

Catalyst::~Catalyst() {
  const KeptSignalHandlers handlers;
  if (const char* reason = finish_()) warn(fmt::format("{}: {}", script_.string(), reason));
}

void Catalyst::load_plugin(const std::filesystem::path& path) {
  // Global, or Python's modules would not find ParaView's symbols. It is never unloaded.
  void* plugin = ::dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
  find_function(plugin, "machstem_catalyst_load", load_);
  find_function(plugin, "machstem_catalyst_execute", execute_);
  find_function(plugin, "machstem_catalyst_finish", finish_);
}

void Catalyst::hand_over(const State& state, const Hierarchy* finer,
                         const std::function<const char*(const MachstemBlock*)>& call) {
  const std::vector<FinestCells> parts = finest_cells(problem_, state, finer);
  const std::vector<Dataset> datasets =
      finer != nullptr ? finest_datasets(parts) : datasets_of(problem_, state);
  std::vector<const char*> names;
  for (const Dataset& dataset : datasets) names.push_back(dataset.name.c_str());
  BlockEdges edges;
  MachstemBlock block = geometry_of(problem_.grid(), edges);
  block.time = state.time;
  block.frame = frames_;
  block.variables = static_cast<int>(names.size());
  block.names = names.data();
  block.fetch = fetch_dataset;
  block.source = datasets.data();
  std::fill_n(block.velocity, max_dimensions, -1);
  if (std::ranges::count(datasets, velocity_array, &Dataset::name) == 0)
    std::ranges::copy(velocity_components(problem_.spec()), block.velocity);

  const FinestMesh mesh = finer != nullptr ? finest_mesh(parts) : FinestMesh{};
  block.finest = {mesh.cell_corners, std::ssize(mesh.corners) / std::max(mesh.cell_corners, 1),
                  std::ssize(mesh.places) / max_dimensions, mesh.places.data(),
                  mesh.corners.data()};

  const bool has_walls = has_wall_mesh(problem_.spec());
  const WallMesh walls = has_walls ? wall_mesh_of(problem_, state, finer) : WallMesh{};
  std::vector<const char*> wall_names;
  std::vector<const double*> wall_values;
  for (const auto& [name, values] : walls.arrays) {
    wall_names.push_back(name.c_str());
    wall_values.push_back(values.data());
  }
  block.walls = {walls.facets,         has_walls ? problem_.grid().dimensions() : 0,
                 walls.corners.data(), static_cast<int>(wall_names.size()),
                 wall_names.data(),    wall_values.data()};

  const KeptSignalHandlers handlers;
  const char* reason = call(&block);
  collectively(problem_.grid().comm(), [&] {
    if (reason == nullptr) return;
    throw Error(ExitStatus::bad_input,
                fmt::format("catalyst.script: {}: {}", script_.string(), reason));
  });
}

bool Catalyst::due(const Observation& observation) const {
  if (observation.first) return frames_ == 0;
  const std::optional<double> interval = problem_.spec().catalyst.value().interval;
  if (!interval) return observation.output_time;
  return observation.passes(*interval) || observation.outcome == Outcome::completed;
}

void Catalyst::observe(const Observation& observation) {
  if (!due(observation)) return;
  try {
    if (failure_.empty()) hand_over(observation.state, observation.finer, execute_);
  } catch (const Error& error) {
    if (observation.first) throw;
    failure_ = fmt::format("{} (at t = {:.9g})", error.what(), observation.state.time);
    warn(failure_ + "; the run goes on without it");
  }
  ++frames_;
}

}  // namespace machstem
