// What the finer levels show between two observations, for tables that need rows there too.
#pragma once

#include <mpi.h>

#include <map>
#include <set>
#include <span>
#include <vector>

namespace machstem {

/// Keeps some series of readings, each with `width` numbers. Levels take strides of different
/// lengths, so each series has times of its own.
class StrideLog {
 public:
  explicit StrideLog(std::size_t width) : width_(width) {}

  /// All ranks add the same series at the same times, and their readings are summed. A reading for
  /// which no rank has `values` is dropped.
  void add(int series, double time, std::span<const double> values);
  /// Collective. Returns the times of the readings since the last call.
  std::set<double> gather(MPI_Comm comm);
  /// Adds a reading that needs no sum.
  void set(int series, double time, std::span<const double> values);
  /// Adds a series to `sum`, as it is linear between its readings.
  void add_to(int series, double time, std::span<double> sum) const;
  /// Keeps the last reading of each series.
  void trim();

 private:
  std::size_t width_;
  std::vector<std::pair<int, double>> keys_;
  std::vector<double> own_;  ///< for each key, 1 if this rank has values, and then those
  std::map<int, std::map<double, std::vector<double>>> series_;
};

}  // namespace machstem
