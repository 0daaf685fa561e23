// In-situ pictures and extracts: hands the solution to a ParaView script, through a plugin.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "machstem/output/catalyst_plugin.hpp"
#include "machstem/output/observer.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

struct CatalystFiles {
  std::filesystem::path plugin, script;
};

std::vector<std::string> bundled_pipelines();

/// Throws an Error if the plugin or the script is missing.
CatalystFiles find_catalyst_files(const CatalystSpec& spec);

/// A script that fails before step 1 refuses the run. One that fails later is reported and dropped.
/// ParaView can start only once in a process.
class Catalyst : public Observer {
 public:
  /// Collective. Loads the script; `frames` were made before a restart.
  Catalyst(const Problem& problem, const State& state, const Hierarchy* finer,
           const std::filesystem::path& output_folder, int frames);
  ~Catalyst() override;

  void observe(const Observation& observation) override;

  [[nodiscard]] int frames() const { return frames_; }
  [[nodiscard]] const std::string& failure() const { return failure_; }

 private:
  void load_plugin(const std::filesystem::path& path);
  /// Collective. Throws on every rank if the plugin reports a failure on any.
  void hand_over(const State& state, const Hierarchy* finer,
                 const std::function<const char*(const MachstemBlock*)>& call);
  [[nodiscard]] bool due(const Observation& observation) const;

  const Problem& problem_;
  std::filesystem::path script_;
  int frames_;
  std::string failure_;
  decltype(&machstem_catalyst_load) load_ = nullptr;
  decltype(&machstem_catalyst_execute) execute_ = nullptr;
  decltype(&machstem_catalyst_finish) finish_ = nullptr;
};

}  // namespace machstem
