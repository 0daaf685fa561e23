// How a file holds a finer level: its arrays list the cells of one patch after another.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "machstem/files/hdf5.hpp"

namespace machstem {

class PatchList {
 public:
  /// The boxes have the indices of level number `level`. Throws an Error if they hold too many
  /// cells.
  PatchList(int level, int dimensions, std::vector<Box> boxes);

  /// Levels 1, 2 and so on of a file, if it has any. Throws an Error if they make no sense.
  static std::vector<PatchList> read_all(const Hdf5Reader& file, const Index& coarsest_cells,
                                         int dimensions);

  [[nodiscard]] const std::vector<Box>& boxes() const { return boxes_; }
  /// Of one of its arrays, such as "boxes" or "cells/rho".
  [[nodiscard]] std::string path(const std::string& name) const;
  /// A patch's piece of the arrays over the cells, and of that of the edges along d.
  [[nodiscard]] Slab cells(int patch) const { return piece(starts_[max_dimensions], patch); }
  [[nodiscard]] Slab edges(int patch, int d) const { return piece(starts_[d], patch); }

  /// Collective. Rank 0 writes them.
  void write_boxes(MPI_Comm comm, Hdf5Writer& file) const;

  /// These are collective too. Each rank writes its `own` patches, in rising order.
  using Values = std::function<std::vector<double>(int patch)>;
  void write_cells(Hdf5Writer& file, const std::string& path, std::span<const int> own,
                   Precision precision, const Values& values) const {
    write(file, path, starts_[max_dimensions], own, precision, values);
  }
  void write_edges(Hdf5Writer& file, std::span<const int> own, const Mesh& mesh) const;

 private:
  static void write(Hdf5Writer& file, const std::string& path, const std::vector<int>& starts,
                    std::span<const int> own, Precision precision, const Values& values_of);
  static Slab piece(const std::vector<int>& starts, int patch) {
    return {1, {starts.back(), 1, 1}, {starts[patch]}, {starts[patch + 1] - starts[patch], 1, 1}};
  }

  int level_, dimensions_;
  std::vector<Box> boxes_;
  std::array<std::vector<int>, max_dimensions + 1> starts_;
};

/// The array over a level's cells that is 1 where the next level covers them.
inline std::string covered_path(int level) {
  return "levels/" + std::to_string(level) + "/covered";
}
/// With bodies, the same for the cells that are covered or solid.
inline std::string hidden_path(int level) { return "levels/" + std::to_string(level) + "/hidden"; }

}  // namespace machstem
