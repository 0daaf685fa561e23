// Thomas elimination of a[j] x[j-1] + (1 - 2 a[j]) x[j] + a[j] x[j+1] = b[j] on all the lines of a
// field along one direction. Every component has the same matrix.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "machstem/compact/line_batch.hpp"
#include "machstem/compact/segment.hpp"

namespace machstem {

/// With 0 <= a <= 1/5 a row's influence falls by 0.382 per cell, and so below round-off in these.
inline constexpr int symmetric_reach = 39;
inline constexpr double largest_off_diagonal = 0.2;

/// The lines to solve, and how they end at the sides of the domain. The unknown beyond an end is
/// either a mirror image or given, as its own right side.
struct FieldLines {
  Box cells;  ///< along the lines, the cells that this rank owns
  std::function<bool(const Index& line, int side)> ends_at_mirror;
  int image_depth = 0;         ///< x[-1] mirrors x[image_depth]
  std::vector<double> parity;  ///< the sign that a mirror gives each component
};

/// Each block is first solved as if the unknowns beyond its ends were zero. Their effect is then
/// added through the two spikes of Polizzi and Sameh (2006). All lines share one message per side.
class SymmetricThomas {
 public:
  SymmetricThomas(const Grid& grid, int direction, int components);

  /// Collective on the line of ranks. Turns b into x, one cell beyond each end included.
  void solve(const Field& a, Field& x, const FieldLines& lines);

 private:
  /// What a batch of lines keeps until the unknowns beyond its ends are known.
  struct Coupling {
    std::array<Pencil, 2> spike;  ///< by side, from that end inward: dx[j] / dx[beyond]
    Rows mirror;                  ///< by side: 1 in the lines that end at a mirror, else 0
    int slot;
  };

  [[nodiscard]] int rows() const { return lines_->cells.size(direction_); }
  [[nodiscard]] int spike_rows() const { return std::min(rows(), symmetric_reach); }
  [[nodiscard]] bool is_physical(int side) const { return grid_.at_boundary(direction_, side); }
  [[nodiscard]] Coupling coupling(int slot) const;
  [[nodiscard]] Pencil open(Field& x, const LineBatch& batch, int begin, int end) const;
  void close(Field& x, const LineBatch& batch, int begin, int end) const;
  /// The same for the rows that the spikes reach.
  [[nodiscard]] std::array<int, 2> interior() const;
  Pencil open_ends(Field& x, const LineBatch& batch) const;
  void close_ends(Field& x, const LineBatch& batch) const;

  bool uncouple(const LineBatch& batch, const Coupling& coupling, Pencil x) const;
  void eliminate(ConstPencil a, Pencil x, int n, int lanes) const;
  void substitute(Pencil x, int n, int lanes) const;
  void solve_stretches(const Field& a, Field& x) const;
  void solve_lone_line(const Field& a, Field& x);
  void couple(ConstPencil a, const Coupling& coupling, Pencil x, int lanes) const;
  void find_spikes(ConstPencil a, const Coupling& coupling, int lanes) const;
  [[nodiscard]] Segment<1> own_segment(const Coupling& coupling, Pencil x, int c, int lane) const;
  [[nodiscard]] Segment<1> closure(const Coupling& coupling, int side, int c, int lane) const;
  [[nodiscard]] Rows end_values(int rank, int side, int slot) const;
  void publish_segments(const Coupling& coupling, Pencil x, int lanes) const;
  void exchange_segments();
  [[nodiscard]] Pack beyond_cut(int slot, int side, int c, int lane) const;
  void add_spikes(const Coupling& coupling, Pencil x, int lanes) const;

  const Grid& grid_;
  const RankLine& line_;
  int direction_;
  int components_;
  int width_;
  int slots_;             ///< batches that wait for a message; 1 if the lines are not cut
  bool neighbours_only_;  ///< whether every block is longer than the reach
  const FieldLines* lines_ = nullptr;
  PencilBuffer transposed_, upper_, spikes_, mirrors_, segments_, beyond_;
};

}  // namespace machstem
