// The central reconstruction, one direction at a time.
#include <algorithm>
#include <numeric>
#include <optional>

#include "machstem/core/phase.hpp"
#include "machstem/schemes/central/line_sweep.hpp"

namespace machstem {
namespace {

class LineReconstruction final : public CentralReconstruction {
 public:
  LineReconstruction(const Problem& problem, const WenoEpsilon& weno_epsilon, LineRows kind)
      : marks_trouble_(kind == LineRows::compact_unless_troubled) {
    std::vector<int> order(problem.grid().dimensions());
    std::iota(order.begin(), order.end(), 0);
    do {
      auto& sweeps = orders_.emplace_back();
      int done = 0;
      for (const int d : order) {
        sweeps.push_back(std::make_unique<LineSweep>(problem, weno_epsilon, kind, d, done));
        done |= 1 << d;
      }
    } while (problem.spec().scheme.symmetric.value_or(false) &&
             std::next_permutation(order.begin(), order.end()));
    if (orders_.size() > 1) other_order_.emplace(problem.grid(), problem.law().components());
  }

  [[nodiscard]] bool marks_trouble() const override { return marks_trouble_; }

  void reconstruct(const Field& averages, double time, CellParts& parts,
                   SolveCount& count) override {
    const PhaseScope phase(Phase::reconstruct);
    for (const auto& sweep : orders_[0]) sweep->run(averages, time, parts, count);
    for (std::size_t i = 1; i < orders_.size(); ++i) {
      for (const auto& sweep : orders_[i]) sweep->run(averages, time, *other_order_, count);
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
  std::vector<std::vector<std::unique_ptr<LineSweep>>> orders_;
  std::optional<CellParts> other_order_;
};

}  // namespace

std::unique_ptr<CentralReconstruction> make_line_reconstruction(const Problem& problem,
                                                                const WenoEpsilon& weno_epsilon,
                                                                LineRows rows) {
  return std::make_unique<LineReconstruction>(problem, weno_epsilon, rows);
}

}  // namespace machstem
