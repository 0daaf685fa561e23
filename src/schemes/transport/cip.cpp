#include <functional>

#include "machstem/core/phase.hpp"
#include "machstem/schemes/scheme.hpp"
#include "machstem/schemes/transport/characteristics.hpp"
#include "machstem/schemes/transport/departures.hpp"
#include "machstem/stencils/points.hpp"

namespace machstem {
namespace {

/// A value and its gradient per cell width.
struct ValueAndGradient {
  double value = 0;
  Vector gradient{};
};

/// Adds one corner's part of the cubic that matches the values and gradients at all corners of a
/// box: Hermite's in 1D, Adini's (1961) in more. `side` is the way from the corner into the box,
/// and `distance` how far along it the point lies.
void add_corner(const ValueAndGradient& corner, const Vector& side, const Vector& distance,
                int dimensions, ValueAndGradient& sum) {
  double weight = 1;
  double profile = corner.value;
  for (int d = 0; d < dimensions; ++d) {
    const double s = distance[d];
    weight *= 1 - s;
    profile += s * (corner.value * (1 - 2 * s) + side[d] * corner.gradient[d] * (1 - s));
  }
  sum.value += weight * profile;
  for (int d = 0; d < dimensions; ++d) {
    const double s = distance[d];
    double others = 1;
    for (int e = 0; e < dimensions; ++e) others *= e == d ? 1 : 1 - distance[e];
    const double profile_derivative =
        corner.value * (1 - 4 * s) + side[d] * corner.gradient[d] * (1 - 2 * s);
    sum.gradient[d] += side[d] * (weight * profile_derivative - others * profile);
  }
}

double centred_derivative(const Field& u, const Index& cell, int d) {
  return fourth_order_d1(differences_at(u.at(cell)[0], u.layout().stride[d]));
}

/// What diffusion and sources did to u, they did to its gradient.
void follow_change(const Grid& grid, const Field& before, Solution& state) {
  for_each_cell(grid.owned(), [&](const Index& cell) {
    for (int d = 0; d < grid.dimensions(); ++d) {
      *state.carried[0].at(cell)[d] +=
          centred_derivative(state.u, cell, d) - centred_derivative(before, cell, d);
    }
  });
}

class Cip final : public Scheme {
 public:
  explicit Cip(Problem& problem) : problem_(problem), grid_(problem.grid()), departures_(problem) {}

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::points; }

  [[nodiscard]] std::vector<Field> make_carried() const override {
    std::vector<Field> gradients;
    gradients.emplace_back(grid_, grid_.dimensions());
    return gradients;
  }

  [[nodiscard]] OmittedTerms omitted_terms() const override {
    return {.diffusion = true,
            .source = true,
            .follow = std::bind_front(follow_change, std::cref(grid_))};
  }

  void start(const Step& instant, Solution& state) override {
    problem_.fill_ghosts(state.u, Unknowns::points, instant.time);
    estimate_gradient(grid_.owned(), state);
  }

  Counters step(const Step& step, Solution& from, Solution& to) override {
    departures_.trace(step.time, step.dt);
    fill_ghosts(from, step.time);
    transport(from, to);
    return {};
  }

 private:
  void estimate_gradient(const Box& box, Solution& state) const {
    for_each_cell(box, [&](const Index& cell) {
      for (int d = 0; d < grid_.dimensions(); ++d) {
        *state.carried[0].at(cell)[d] = centred_derivative(state.u, cell, d);
      }
    });
  }

  /// Outside the domain the gradients are those of the boundary's values.
  void fill_ghosts(Solution& state, double time) {
    problem_.fill_ghosts(state.u, Unknowns::points, time);
    grid_.exchange(state.carried[0]);
    const Box box = grid_.owned().grown(1, grid_.dimensions());
    for (int d = 0; d < grid_.dimensions(); ++d) {
      for (const int side : {lower_side, upper_side}) {
        const int layer = side == lower_side ? box.begin[d] : box.end[d] - 1;
        if (grid_.at_boundary(d, side)) estimate_gradient(box.with(d, layer, layer + 1), state);
      }
    }
  }

  /// The old profile at the departure point, from the cell and its upwind neighbours.
  [[nodiscard]] ValueAndGradient at_departure(const Solution& old, const Index& cell) const {
    const int dimensions = grid_.dimensions();
    ValueAndGradient sum;
    for (unsigned moves = 0; moves < 1U << dimensions; ++moves) {
      Index corner = cell;
      Vector side{};
      Vector distance{};
      for (int d = 0; d < dimensions; ++d) {
        const double shift = *departures_.displacements().at(cell)[d];
        const int upwind = shift > 0 ? 1 : -1;
        const bool moved = (moves >> d & 1U) != 0;
        corner[d] += moved ? upwind : 0;
        side[d] = moved ? -upwind : upwind;
        distance[d] = moved ? 1 - abs(shift) : abs(shift);
      }
      ValueAndGradient at_corner{*old.u.at(corner)[0]};
      for (int d = 0; d < dimensions; ++d) at_corner.gradient[d] = *old.carried[0].at(corner)[d];
      add_corner(at_corner, side, distance, dimensions, sum);
    }
    return sum;
  }

  /// u = J old(X), and its gradient by the chain rule.
  void transport(const Solution& from, Solution& to) const {
    const PhaseScope phase(Phase::update);
    const Field& jacobian = departures_.jacobian();
    for_each_cell(grid_.owned(), [&](const Index& cell) {
      const ValueAndGradient departed = at_departure(from, cell);
      const double* factor = jacobian.at(cell)[0];
      *to.u.at(cell)[0] = *factor * departed.value;
      for (int b = 0; b < grid_.dimensions(); ++b) {
        const std::ptrdiff_t step = jacobian.layout().stride[b];
        double gradient = 0.5 * (factor[step] - factor[-step]) * departed.value;
        for (int a = 0; a < grid_.dimensions(); ++a) {
          gradient += *factor * departed.gradient[a] * departures_.gradient(cell, a, b);
        }
        *to.carried[0].at(cell)[b] = gradient;
      }
    });
  }

  Problem& problem_;
  const Grid& grid_;
  Departures departures_;
};

}  // namespace

std::unique_ptr<Scheme> make_cip(Problem& problem) { return std::make_unique<Cip>(problem); }

}  // namespace machstem
