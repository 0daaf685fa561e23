// averages.h5: the mean over time of some fields, and the size of their fluctuations.
#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "machstem/output/console/stopwatch.hpp"
#include "machstem/output/observer.hpp"
#include "machstem/output/rewrites.hpp"
#include "machstem/problem/sampling/time_moments.hpp"

namespace machstem {

/// What is averaged, and from when. Sums go on across a restart only if it stays the same.
std::string averages_identity(const AveragesSpec& spec);

/// Zeros, in the layout of `TimeMoments`.
std::shared_ptr<Field> make_averaged_sums(const Grid& grid, const AveragesSpec& spec);

/// Writes the file at each output time past the start, and at the end.
class Averages : public Observer {
 public:
  /// Collective. `sums` are those of a checkpoint; without any, earlier averages are set aside.
  Averages(std::filesystem::path folder, const Problem& problem, std::shared_ptr<Field> sums);

  void observe(const Observation& observation) override;
  void enter_block(const Handover& handover, const State& state) override;

  /// For a checkpoint. Null until there is something to keep.
  [[nodiscard]] std::shared_ptr<Field> sums(double time) const {
    return time > start_ ? sums_ : nullptr;
  }

 private:
  void write(const State& state) const;

  std::filesystem::path folder_;
  const Problem& problem_;
  const AveragesSpec& spec_;
  double start_;
  std::shared_ptr<Field> sums_;
  std::optional<TimeMoments> moments_;
  Rewrites rewrites_;
};

}  // namespace machstem
