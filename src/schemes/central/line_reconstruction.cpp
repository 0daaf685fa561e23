// The central reconstruction, one direction at a time.
#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include "machstem/compact/bundle.hpp"
#include "machstem/compact/line_system.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/central/line_rows.hpp"

namespace machstem {
namespace {

/// A compact row's influence falls more than fourfold per cell, and 4^-27 is below round-off.
constexpr int compact_reach = 27;

/// A sweep along one direction, after the directions in the set `done`.
///
/// It also covers the ghost lines that later sweeps read, and one ghost cell at each end. That
/// spares the moments an exchange and a boundary condition of their own.
class Sweep {
 public:
  Sweep(const Problem& problem, const Sensitivity& sensitivity, LineRows kind, int direction,
        int done)
      : grid_(problem.grid()),
        direction_(direction),
        done_(done),
        count_(problem.law().components()),
        width_(bundle_width(direction, lines(Lattice::staggered).size(Bundle{direction}.across()),
                            32)),
        builder_(problem, sensitivity, kind, width_) {
    for (int set = 0; set <= done; ++set) {
      if ((set & ~done) == 0) sets_.push_back(set);
    }
    const int rows = grid_.owned(Lattice::staggered).size(direction);
    const int results = static_cast<int>(sets_.size()) + 1;
    if (direction == 0) {
      transposed_ =
          StripBuffer(rows + pack_width, ghost_layers, (done == 0 ? 1 : results) * count_, width_);
    }
    if (kind != LineRows::compact_unless_troubled) {
      explicit_ = StripBuffer(rows, 1, results * count_, width_);
      return;
    }
    troubled_ = StripBuffer(rows, 2, 2, width_);
    system_.emplace(grid_.line(direction),
                    LineShape{rows, width_, 1, results * count_, 1, compact_reach});
  }

  void run(const Field& averages, CellParts& parts, SolveCount& count) {
    const int cells = grid_.owned(averages.lattice()).size(direction_);
    for_each_bundle(lines(averages.lattice()), direction_, width_, [&](const Bundle& bundle) {
      const SweepInputs in = read(averages, parts, bundle, cells);
      const Strip results = system_ ? solve(in, cells, count) : evaluate(in, cells);
      write(in, results, bundle, cells, parts);
    });
  }

 private:
  [[nodiscard]] Box lines(Lattice lattice) const {
    Box box = grid_.owned(lattice);
    for (int d = 0; d < grid_.dimensions(); ++d) {
      const int layers = (done_ >> d & 1) != 0 ? 1 : ghost_layers;
      box = box.with(d, -layers, box.end[d] + layers);
    }
    return box;
  }

  SweepInputs read(const Field& averages, const CellParts& parts, const Bundle& bundle, int cells) {
    const auto lines_of = [&](const Field& field, std::size_t slot) {
      return read_lines(field, {0, count_}, bundle, -ghost_layers, cells + ghost_layers,
                        transposed_.strip().from(static_cast<int>(slot) * count_));
    };
    for (std::size_t i = 0; i < sets_.size(); ++i) {
      halved_[i] = lines_of(i == 0 ? averages : parts.moments[sets_[i]], i);
    }
    return {direction_, bundle.lanes, std::span(halved_).first(sets_.size()),
            done_ == 0 ? halved_[0] : lines_of(parts.midpoint, sets_.size())};
  }

  Strip evaluate(const SweepInputs& in, int cells) {
    for (int j = -1; j <= cells; ++j) builder_.explicit_rows(in, j, explicit_[j]);
    return explicit_.strip();
  }

  /// On the main lattice the system's spare last row is the ghost cell.
  Strip solve(const SweepInputs& in, int cells, SolveCount& count) {
    const bool lower = grid_.at_boundary(direction_, lower_side);
    const bool upper = grid_.at_boundary(direction_, upper_side);
    for (int j = -1; j <= cells; ++j) {
      builder_.compact_rows(in, j, (lower && j <= 0) || (upper && j >= cells - 1),
                            system_->matrix()[j], system_->rhs()[j], troubled_[j][0]);
    }
    system_->solve(in.lanes, count);
    return system_->solution();
  }

  void write(const SweepInputs& in, Strip results, const Bundle& bundle, int cells,
             CellParts& parts) const {
    const int moments = static_cast<int>(sets_.size());
    for (int i = 0; i < moments; ++i) {
      write_lines(results.from(i * count_), bundle, -1, cells + 1,
                  parts.moments[sets_[i] | 1 << direction_], {0, count_});
    }
    const Strip midpoint = results.from(moments * count_);
    for (int j = -1; j <= cells; ++j) add_scaled(1, in.centred[j], midpoint[j], count_, in.lanes);
    write_lines(midpoint, bundle, -1, cells + 1, parts.midpoint, {0, count_});
    if (!system_ || parts.near_trouble.empty()) return;
    for (int j = -1; j <= cells; ++j) {
      for (int lane = 0; lane < in.lanes; lane += pack_width) {
        const auto flag = [&](int position) { return load(troubled_[position][0] + lane); };
        store(troubled_[j][1] + lane,
              flag(j - 1) + CellParts::troubled_mark * flag(j) + flag(j + 1));
      }
    }
    write_lines(troubled_.strip().from(1), bundle, -1, cells + 1, parts.near_trouble[direction_],
                {0, 1});
  }

  const Grid& grid_;
  int direction_;
  int done_;
  int count_;
  int width_;
  LineRowBuilder builder_;
  std::vector<int> sets_;  ///< of the moments known before this sweep
  std::array<ConstStrip, 1U << (max_dimensions - 1)> halved_;
  StripBuffer transposed_, explicit_, troubled_;
  std::optional<LineSystem> system_;
};

class LineReconstruction final : public CentralReconstruction {
 public:
  LineReconstruction(const Problem& problem, const Sensitivity& sensitivity, LineRows kind)
      : marks_trouble_(kind == LineRows::compact_unless_troubled) {
    std::vector<int> order(problem.grid().dimensions());
    std::iota(order.begin(), order.end(), 0);
    do {
      auto& sweeps = orders_.emplace_back();
      int done = 0;
      for (const int d : order) {
        sweeps.push_back(std::make_unique<Sweep>(problem, sensitivity, kind, d, done));
        done |= 1 << d;
      }
    } while (problem.spec().scheme.symmetric.value_or(false) &&
             std::next_permutation(order.begin(), order.end()));
    if (orders_.size() > 1) other_order_.emplace(problem.grid(), problem.law().components());
  }

  [[nodiscard]] bool marks_trouble() const override { return marks_trouble_; }

  void reconstruct(const Field& averages, CellParts& parts, SolveCount& count) override {
    const PhaseScope phase(Phase::reconstruct);
    for (const auto& sweep : orders_[0]) sweep->run(averages, parts, count);
    for (std::size_t i = 1; i < orders_.size(); ++i) {
      for (const auto& sweep : orders_[i]) sweep->run(averages, *other_order_, count);
      const double share = 1 / static_cast<double>(i + 1);
      mix_in(other_order_->midpoint, share, parts.midpoint);
      for (int set = 1; set < parts.count(); ++set) {
        mix_in(other_order_->moments[set], share, parts.moments[set]);
      }
    }
  }

 private:
  static void mix_in(const Field& other, double share, Field& mean) {
    const double* from = other.storage().data();
    double* to = mean.storage().data();
    for (std::size_t i = 0; i < mean.storage().size(); ++i) {
      to[i] = (1 - share) * to[i] + share * from[i];
    }
  }

  bool marks_trouble_;
  std::vector<std::vector<std::unique_ptr<Sweep>>> orders_;
  std::optional<CellParts> other_order_;
};

}  // namespace

std::unique_ptr<CentralReconstruction> make_line_reconstruction(const Problem& problem,
                                                                const Sensitivity& sensitivity,
                                                                LineRows rows) {
  return std::make_unique<LineReconstruction>(problem, sensitivity, rows);
}

}  // namespace machstem
