#include "machstem/input/spreading.hpp"

#include <fmt/format.h>

#include "machstem/core/activity.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/bodies/fluid_mean.hpp"

namespace machstem {
namespace {

/// A box, with its middle counted from the centre of the profile.
struct Brick {
  Vector middle, widths;

  [[nodiscard]] double distance(double outward) const {
    Vector way{};
    for (int d = 0; d < max_dimensions; ++d)
      way[d] = std::max(std::abs(middle[d]) + outward * widths[d] / 2, 0.0);
    return norm(way);
  }
  [[nodiscard]] double nearest() const { return distance(-1); }
  [[nodiscard]] double furthest() const { return distance(1); }
};

Brick brick_of(const Problem& problem, const Index& cell) {
  const Grid& grid = problem.grid();
  Brick brick{};
  for (int d = 0; d < grid.dimensions(); ++d) {
    brick.middle[d] = grid.centre(cell)[d] - problem.spec().initial.centre.value()[d];
    brick.widths[d] = grid.mesh().width(d, grid.global(cell)[d]);
  }
  return brick;
}

/// Halves a cell until the shells cross each part as planes would.
class ShellMean {
 public:
  ShellMean(const RadialProfile& profile, const Problem& problem)
      : profile_(profile), mesh_(problem.grid().mesh()), variables_(problem.law().variables()) {}

  /// Adds `weight` times the mean over a brick.
  void add(const Brick& brick, double weight) {
    constexpr double flat = 1.0 / 48;  // a brick's size, over its distance from the centre
    const double size = std::ranges::max(brick.widths);
    const bool is_small = size < flat * std::max(brick.nearest(), profile_.core());
    if (is_small || brick.nearest() >= profile_.radius() || is_still(brick))
      return add_flat(brick, weight);
    Box parts;
    for (int d = 0; d < mesh_.dimensions; ++d) parts.end[d] = brick.widths[d] > size / 1.5 ? 2 : 1;
    for_each_cell(parts, [&](const Index& part) {
      Brick half = brick;
      for (int d = 0; d < mesh_.dimensions; ++d) {
        half.widths[d] /= parts.end[d];
        half.middle[d] += (part[d] - 0.5 * (parts.end[d] - 1)) * half.widths[d];
      }
      const double area = mesh_.has_radius() ? half.middle[1] / brick.middle[1] : 1;
      add(half, weight * area / static_cast<double>(parts.count()));
    });
  }

  Values sum{};
  double share = 0;  ///< that lies within the profile

 private:
  [[nodiscard]] bool is_still(const Brick& brick) const {
    if (!profile_.is_uniform(brick.nearest(), brick.furthest())) return false;
    Values state{};
    profile_.add_mean(brick.nearest(), brick.furthest(), 1, state);
    return state[*variables_.momentum] == 0;
  }

  // The radii in the brick are taken as evenly spread, with their true mean and variance.
  void add_flat(const Brick& brick, double weight) {
    Vector way = brick.middle;
    if (mesh_.has_radius()) way[1] += square(brick.widths[1]) / (12 * way[1]);
    double r = norm(way);
    const Vector normal = r > 0 ? (1 / r) * way : Vector{1, 0, 0};
    double along = 0;
    for (int d = 0; d < mesh_.dimensions; ++d) along += square(normal[d] * brick.widths[d]);
    if (r > 0) r += (dot(brick.widths, brick.widths) - along) / (24 * r);
    const double half = std::sqrt(along) / 2;
    const double high = std::min(r + half, brick.furthest());
    const double low =
        std::clamp(r - half, brick.nearest(), std::max(high - half, brick.nearest()));
    Values part{};
    share += weight * profile_.add_mean(low, high, weight, part);
    const double radial = part[*variables_.momentum];
    for (int d = 0; d < mesh_.dimensions; ++d) part[*variables_.momentum + d] = radial * normal[d];
    for (int c = 0; c < variables_.count(); ++c) sum[c] += part[c];
  }

  const RadialProfile& profile_;
  const Mesh& mesh_;
  const Variables& variables_;
};

}  // namespace

void spread_profile(const RadialProfile& profile, const Problem& problem, Field& u) {
  const Grid& grid = problem.grid();
  const bool is_space = grid.dimensions() == 3 || grid.mesh().has_radius();
  if (is_space != (profile.coordinates() == Coordinates::spherical)) {
    throw unreadable(is_space
                         ? "it is a cylinder, which initial.centre spreads over a plane 2D grid"
                         : "it is a sphere, which initial.centre spreads over a 3D or an "
                           "axisymmetric grid");
  }
  const Activity activity("spreading initial.file", grid.owned().count());
  for_each_cell(grid.owned(), [&](const Index& cell) {
    Activity::advance();
    const Brick brick = brick_of(problem, cell);
    if (brick.nearest() >= profile.radius()) return;
    const auto mean_over = [&](const Brick& part) {
      ShellMean mean(profile, problem);
      mean.add(part, 1);
      const double rest = part.furthest() <= profile.radius() ? 0 : 1 - mean.share;
      for (int c = 0; c < u.components(); ++c) mean.sum[c] += rest * *u.at(cell)[c];
      return mean.sum;
    };
    const Bodies* bodies = problem.bodies();
    const double fluid = bodies != nullptr ? *bodies->cells().fluid().at(cell)[0] : 1;
    std::optional<Values> mean;
    if (fluid > 0 && fluid < 1 - 1e-9 && brick.nearest() < profile.disturbed_radius()) {
      mean =
          fluid_mean(grid.mesh(), bodies->shapes(), grid.centre(cell), brick.widths, fluid,
                     [&](const Vector& middle, const Vector& widths) {
                       return mean_over({middle - problem.spec().initial.centre.value(), widths});
                     });
    }
    if (!mean) mean = mean_over(brick);
    for (int c = 0; c < u.components(); ++c) *u.at(cell)[c] = mean.value()[c];
  });
}

Notes notes_on_spreading(const RadialProfile& profile, const Problem& problem, const Field& u) {
  constexpr double noticeable = 0.01;
  const Grid& grid = problem.grid();
  const Law& law = problem.law();
  const double front = profile.disturbed_radius();
  std::array<int, 3> found{};  // a side or a body within the front, and another pressure beyond it
  for (int d = 0; d < grid.dimensions(); ++d) {
    for (const double side : {grid.mesh().lower[d], grid.mesh().upper[d]}) {
      const double gap = std::abs(side - problem.spec().initial.centre.value()[d]);
      found[0] |= gap < front && (grid.mesh().periodic[d] || gap > 1e-9 * front) ? 1 : 0;
    }
  }
  const RowBuffer w(law.components(), 1);
  for_each_cell(grid.owned(), [&](const Index& cell) {
    const Brick brick = brick_of(problem, cell);
    if (brick.nearest() >= profile.radius()) return;
    if (problem.bodies() != nullptr && *problem.bodies()->cells().fluid().at(cell)[0] < 1 - 1e-9) {
      found[1] |= norm(brick.middle) < front ? 1 : 0;
    } else if (brick.nearest() > front) {
      copy_rows(u.at(cell), w.rows(), law.components(), 1);
      law.to_primitive(w.rows(), w.rows(), 1);
      found[2] |= std::abs(*w[*law.variables().pressure] - profile.outer_pressure()) >
                          noticeable * std::abs(profile.outer_pressure())
                      ? 1
                      : 0;
    }
  });
  MPI_Allreduce(MPI_IN_PLACE, found.data(), found.size(), MPI_INT, MPI_MAX, grid.comm());
  Notes notes;
  for (const int k : {0, 1}) {
    if (found[k] == 0) continue;
    notes.push_back(
        fmt::format("its wave has reached the radius {:.4g}, past {}. What lies beyond that is "
                    "lost and not reflected; start from an earlier snapshot",
                    front, k == 0 ? "a side of the grid" : "the wall of a body"));
  }
  if (found[2] != 0) {
    notes.push_back(fmt::format(
        "its outer pressure, {:.6g}, is not that of the formulas, so a false wave will start at "
        "its rim",
        profile.outer_pressure()));
  }
  return notes;
}

}  // namespace machstem
