#include "machstem/problem/sample_flow.hpp"

#include "machstem/core/activity.hpp"
#include "machstem/formulas/noise.hpp"
#include "machstem/problem/cell_averages.hpp"

namespace machstem {
namespace {

/// Finds what `CellAverages::piecewise` would, to the last bit, for the smooth cells of a row.
class SmoothAverages {
 public:
  static constexpr int capacity = 64;  ///< cells

  SmoothAverages(const Flow& flow, const CellAverages& cellwise, double time)
      : flow_(flow),
        cellwise_(cellwise),
        time_(time),
        count_(flow.law().components()),
        centres_(max_dimensions, capacity),
        widths_(max_dimensions, capacity),
        places_(max_dimensions, capacity),
        noise_(static_cast<int>(flow.noises().size()), capacity),
        states_(most_nodes * count_, capacity),
        weights_(most_nodes, capacity),
        results_(3 * count_ + 1, capacity) {}

  /// Takes up to `capacity` cells.
  void find(const Grid& grid, Staggering staggering, const Index& first, int n) {
    describe_cells(grid, staggering, first, n);
    flow_.conserved_rows(centres_.rows(), time_, noise_.rows(), centre(), n);
    apply(gauss_rule, n, means());
    const int nodes = apply(corner_rule, n, corners());
    for (int i = 0; i < n; i += pack_width) judge(i, nodes);
  }
  [[nodiscard]] bool is_smooth(int i) const { return doubts()[i] == 0; }
  [[nodiscard]] Rows means() const { return results_.rows(); }

 private:
  static constexpr int most_nodes = 27;

  [[nodiscard]] Rows centre() const { return results_.rows(count_); }
  [[nodiscard]] Rows corners() const { return results_.rows(2 * count_); }
  [[nodiscard]] double* doubts() const { return results_[3 * count_]; }
  [[nodiscard]] Pack state(int node, int c, int i) const {
    return load(states_[node * count_ + c] + i);
  }

  void describe_cells(const Grid& grid, Staggering staggering, const Index& first, int n) {
    CellAverages::Region cell = cellwise_.cell_at(grid.centre(first, staggering));
    if (first[0] != first_along_x_) along_x_.clear();
    first_along_x_ = first[0];
    for (int i = static_cast<int>(along_x_.size()); i < n; ++i)
      along_x_.push_back(cellwise_.cell_at(grid.centre(shifted(first, 0, i), staggering)));
    for (int i = 0; i < n; ++i) {
      cell.centre[0] = along_x_[i].centre[0];
      cell.widths[0] = along_x_[i].widths[0];
      for (int d = 0; d < max_dimensions; ++d) {
        centres_[d][i] = cell.centre[d];
        widths_[d][i] = cell.widths[d];
      }
      for (int k = 0; const Noise* noise : flow_.noises())
        noise_[k++][i] = noise->mean(cell.centre, cell.widths);
    }
  }

  /// Returns the number of nodes, whose states it leaves. A mean is NaN unless all are finite.
  [[gnu::flatten]] int apply(const QuadratureRule& rule, int n, Rows means) {
    const Mesh& mesh = flow_.mesh();
    int nodes = 0;
    for_each_node(
        rule, cellwise_.directions(), [&](const Index&, const Vector& way, double weight) {
          for (int i = 0; i < n; i += pack_width) {
            for (int d = 0; d < max_dimensions; ++d)
              store(places_[d] + i, load(centres_[d] + i) + way[d] * load(widths_[d] + i));
            store(weights_[nodes] + i,
                  weight * area_at(cellwise_.weighing(), load(places_[mesh.dimensions - 1] + i)));
          }
          flow_.conserved_rows(places_.rows(), time_, noise_.rows(), states_.rows(nodes++ * count_),
                               n);
        });
    std::array<Pack, most_nodes> weights;
    std::array<Pack, most_nodes> terms;
    Pack volume(0.0);
    for (int i = 0; i < n; i += pack_width) {
      if (i == 0 || mesh.radial(0)) {
        for (int k = 0; k < nodes; ++k) terms[k] = weights[k] = load(weights_[k] + i);
        volume = symmetric_sum(std::span(terms).first(nodes));
      }
      for (int c = 0; c < count_; ++c) {
        Pack size(0.0);
        for (int k = 0; k < nodes; ++k) size += abs(terms[k] = state(k, c, i));
        const Pack mean = weighted_mean(std::span(terms).first(nodes), weights.data(), volume);
        store(means[c] + i, select(size < Pack(HUGE_VAL), mean, Pack(NAN)));
      }
    }
    return nodes;
  }

  void judge(int i, int nodes) const {
    Pack doubt(0.0);
    for (int c = 0; c < count_; ++c) {
      const Pack middle = load(centre()[c] + i);
      const Pack mean = load(means()[c] + i);
      const Pack outer = load(corners()[c] + i);
      Pack variation(0.0);
      for (int k = 0; k < nodes; ++k) variation = max(variation, abs(state(k, c, i) - middle));
      doubt += roughness(mean, middle, outer, variation) + 0.0 * (mean + outer + middle);
      if (c < flow_.carrier()) continue;
      const Pack rho = load(means()[*flow_.law().variables().density] + i);
      store(means()[c] + i, rho * (mean / rho));
    }
    store(doubts() + i, doubt);
  }

  const Flow& flow_;
  const CellAverages& cellwise_;
  double time_;
  int count_;
  RowBuffer centres_, widths_, places_, noise_, states_, weights_, results_;
  int first_along_x_ = 0;
  std::vector<CellAverages::Region> along_x_;
};

}  // namespace

void sample_flow(const Flow& flow, const Grid& grid, Unknowns unknowns, double time,
                 const Box& cells, Field& u) {
  CellAverages averages(flow, time);
  const bool needs_means = unknowns == Unknowns::averages &&
                           (flow.varies_along(0) || flow.varies_along(1) || flow.varies_along(2));
  std::optional<SmoothAverages> smooth;
  if (needs_means && flow.has_formulas() && cells.size(0) > 2) smooth.emplace(flow, averages, time);
  const Activity activity("evaluating formulas", cells.count());
  for (int x = cells.begin[0]; x < cells.end[0]; x += SmoothAverages::capacity) {
    const int n = std::min(SmoothAverages::capacity, cells.end[0] - x);
    for_each_row(cells.with(0, x, x + n), [&](const Index& first) {
      const Rows row = u.at(first);
      if (smooth) {
        smooth->find(grid, u.staggering(), first, n);
        copy_rows(smooth->means(), row, u.components(), n);
      }
      for (int i = 0; i < n; ++i) {
        Activity::advance();
        if (smooth && smooth->is_smooth(i)) continue;
        const Vector place = grid.centre(shifted(first, 0, i), u.staggering());
        const Values values = needs_means ? averages.piecewise(place) : flow.conserved(place, time);
        for (int c = 0; c < u.components(); ++c) row[c][i] = values[c];
      }
    });
  }
}

}  // namespace machstem
