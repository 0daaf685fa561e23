// history.csv: totals and extrema at every step on the primal grid.
#pragma once

#include <filesystem>
#include <string>

#include "machstem/output/observer.hpp"
#include "machstem/output/stopwatch.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

class History : public Observer {
 public:
  /// Collective. Keeps the rows that the file has for steps up to `step`.
  History(std::filesystem::path path, const Problem& problem, std::int64_t step);

  void observe(const Observation& observation) override;

  /// Collective. Brings all rows so far to the disk, or throws.
  void sync();

 private:
  void flush();

  std::filesystem::path path_;
  const Problem& problem_;
  std::int64_t last_step_ = -1;
  std::string unwritten_;
  Stopwatch since_flush_;
};

}  // namespace machstem
