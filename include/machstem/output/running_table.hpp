// A CSV file that gains rows as a run goes on, and that a restart continues.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <limits>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "machstem/output/console/stopwatch.hpp"

namespace machstem {

/// As RFC 4180 has it.
std::string csv_cell(const std::string& text);

/// The first column is the step or the time, and rises. Names may be any text.
class RunningTable {
 public:
  /// Collective. Keeps the rows that the file has up to `reached`. They get nan in columns that are
  /// new or `redefined`, and if they lose values so, a copy of the file is set aside.
  RunningTable(MPI_Comm comm, std::filesystem::path path, const std::vector<std::string>& columns,
               double reached, const std::set<std::string>& redefined = {});

  /// Only the row of rank 0 counts, and only if it comes after the last. It does not communicate.
  void add(std::span<const double> row);

  /// Collective. Brings all rows so far to the disk, or throws.
  void sync();

 private:
  void flush();

  MPI_Comm comm_;
  std::filesystem::path path_;
  double last_ = -std::numeric_limits<double>::infinity();
  std::string unwritten_;
  Stopwatch since_flush_;
};

}  // namespace machstem
