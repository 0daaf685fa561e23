// Conserved variables from one set of cells to another, a direction at a time.
//
// Each old cell is cut into the pieces that the new cells share with it. A piece takes the mean of
// the cell's quartic: u + theta (mean - u), with one theta for all its pieces and variables, as in
// the scaling limiter of Zhang and Shu (2010). So the totals are kept, and so are a uniform
// pressure and velocity across a contact. theta is 1 unless a piece would be inadmissible or,
// beside a jump, outside the range of the neighbours' primitive variables.
#pragma once

#include <vector>

#include "machstem/equations/law.hpp"
#include "machstem/grid/cell_values.hpp"
#include "machstem/problem/sampling/fit.hpp"

namespace machstem {

/// The defaults make a state to go on from.
struct RemapMethod {
  Unknowns from = Unknowns::averages, to = Unknowns::averages;
  int fitted_cells = fit_cells;
  bool limits = true;
};

/// The geometry of a remap along one direction.
struct RemapPlan {
  struct Piece {
    int target = 0;
    double share = 0;  ///< of the volume of the target's pieces so far, this one included
    FitWeights weights{};
  };
  struct Donor {
    int cell = 0;
    int first = 0, count = 0;  ///< the cells of its fit
    bool is_whole = false;     ///< it lies within one target
    std::vector<Piece> pieces{};
  };

  /// For the cells of `to` from `first` up to `past_last`, which must lie within `from`. A donor
  /// lists its pieces beyond them too, so that its limiter does not depend on that range.
  RemapPlan(int along, const Axis& from, const Axis& to, int first, int past_last,
            const RemapMethod& how);

  /// The box with the cells of `from` that are needed.
  [[nodiscard]] Box sources(const Box& box) const {
    return box.with(direction, donors.front().first, donors.back().first + donors.back().count);
  }
  [[nodiscard]] Box targets(const Box& box) const { return box.with(direction, begin, end); }

  int direction, begin, end;
  bool limits;
  std::vector<Donor> donors;
};

class Remapper {
 public:
  explicit Remapper(const Law& law);

  /// `to` has the box `plan.targets(from.box())`. Admissible states give admissible states.
  void apply(const RemapPlan& plan, const CellValues& from, CellValues& to);
  /// A cell of the line of each donor that lay beside a jump in the last call.
  [[nodiscard]] const std::vector<Index>& rough_lines() const { return rough_lines_; }

 private:
  void split(const RemapPlan::Donor& donor, const Index& line, bool limits);
  void find_scales(int own, int count);
  [[nodiscard]] bool is_smooth(int count) const;
  void find_bounds(int own, int count, bool smooth);
  /// Sets the pieces with this theta, and tells whether they are within the bounds.
  bool try_pieces(int own, int count, double theta);

  const Law& law_;
  int room_ = 0;  ///< for so many pieces
  RowBuffer stencil_, scales_, deviations_, pieces_, primitive_;
  std::vector<Interval> bounds_;
  std::vector<Index> rough_lines_;
};

/// Cells of its own, over the domain.
struct CellSource {
  std::vector<Axis> axes;  ///< one for each direction that it has
  std::function<CellValues(const Box&)> conserved;
};

/// The conserved variables in some `cells` of the axes `to`, along the directions of the source.
CellValues regrid(const Law& law, const CellSource& source, const std::function<Axis(int)>& to,
                  const Box& cells, const RemapMethod& how = {});

/// Collective. A field as another grid of the same domain sees it, for measuring errors against: of
/// sixth order, and not limited. Averages over whole numbers of finer cells are exact.
void resample(const Law& law, const Grid& from_grid, const Field& from, Unknowns from_unknowns,
              const Grid& to_grid, Field& to, Unknowns to_unknowns);

}  // namespace machstem
