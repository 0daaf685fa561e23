// A shape given by a function that is negative inside it.
#include <algorithm>
#include <utility>

#include "machstem/shapes/shape.hpp"

namespace machstem {
namespace {

class ImplicitShape final : public Shape {
 public:
  ImplicitShape(std::function<double(const Vector&)> distance, int dimensions, double resolution)
      : phi_(std::move(distance)), dimensions_(dimensions), resolution_(resolution) {}

  [[nodiscard]] bool contains(const Vector& place) const override { return phi_(place) < 0; }
  [[nodiscard]] std::optional<Bounds> bounds() const override { return std::nullopt; }

  // If phi were linear, half of the sum of its changes over a cell would do. At a ridge it falls on
  // one side at least as fast as it rises on the other.
  [[nodiscard]] bool may_cut(const Bounds& cell) const override {
    const double middle = phi_(cell.centre());
    double changes = 0;
    for (int d = 0; d < dimensions_; ++d) {
      Vector step{};
      step[d] = cell.upper[d] - cell.lower[d];
      const std::array beside{phi_(cell.centre() + step), phi_(cell.centre() - step)};
      // Where phi has no value there is fluid, so the rim of that region may be a wall.
      for (const double value : beside) {
        if (std::isnan(value) != std::isnan(middle)) return true;
      }
      changes += std::max(std::abs(beside[0] - middle), std::abs(beside[1] - middle));
    }
    return std::abs(middle) <= 0.75 * changes;
  }

  void add_crossings(int body, Lattice& lattice) const override {
    std::vector<double> values;
    double largest = 0;
    for_each_cell(lattice.nodes(), [&](const Index& node) {
      const double value = values.emplace_back(phi_(lattice.place(node)));
      if (std::isfinite(value)) largest = std::max(largest, std::abs(value));
    });
    const auto is_zero = [&](double value) { return std::abs(value) <= 1e-10 * largest; };
    for_each_cell(lattice.nodes(), [&](const Index& node) {
      const Vector place = lattice.place(node);
      const double here = values[lattice.number(node)];
      if (is_zero(here)) return lattice.add_crossing(body, 0, node, place[0]);
      for (int d = 0; d < dimensions_; ++d) {
        if (node[d] == lattice.parts()) continue;
        const Index next = shifted(node, d, 1);
        const double there = values[lattice.number(next)];
        if (is_zero(there) || (here < 0) == (there < 0)) continue;
        lattice.add_crossing(body, d, node,
                             root(place, d, {place[d], lattice.place(next)[d]}, {here, there}));
      }
    });
  }

  // Unless phi is a true distance, its gradient does not lead to the nearest point. So the point
  // then slides along the surface for as long as that brings it closer.
  [[nodiscard]] std::optional<SurfacePoint> nearest(const Vector& place) const override {
    constexpr int most_slides = 12;
    std::optional<SurfacePoint> best = project(place);
    for (int slide = 0; best && slide < most_slides; ++slide) {
      const Vector offset = place - best->place;
      const Vector along = offset - dot(offset, best->normal) * best->normal;
      if (norm(along) < 1e-4 * resolution_) break;
      const std::optional<SurfacePoint> next = project(best->place + along);
      if (!next || norm(place - next->place) >= norm(offset)) break;
      best = next;
    }
    return best;
  }

 private:
  /// Between two coordinates along d at which phi has opposite signs, by false position. Every
  /// fourth step halves, in case phi is far from linear.
  [[nodiscard]] double root(Vector place, int d, std::array<double, 2> x,
                            std::array<double, 2> value) const {
    const double enough = 1e-10 * std::abs(value[1] - value[0]);
    for (int step = 1; step <= 24; ++step) {
      place[d] = (x[0] * value[1] - x[1] * value[0]) / (value[1] - value[0]);
      if (step % 4 == 0 || !std::isfinite(place[d])) place[d] = (x[0] + x[1]) / 2;
      const double found = phi_(place);
      if (std::abs(found) <= enough && std::isfinite(enough)) break;
      const int end = (found < 0) == (value[0] < 0) ? 0 : 1;
      x[end] = place[d];
      value[end] = found;
    }
    return place[d];
  }

  [[nodiscard]] Vector gradient(const Vector& place) const {
    Vector slope{};
    for (int d = 0; d < dimensions_; ++d) {
      Vector above = place;
      Vector below = place;
      above[d] += 1e-3 * resolution_;
      below[d] -= 1e-3 * resolution_;
      slope[d] = (phi_(above) - phi_(below)) / (above[d] - below[d]);
    }
    return slope;
  }

  /// Newton's method along the gradient.
  [[nodiscard]] std::optional<SurfacePoint> project(Vector place) const {
    constexpr int most_iterations = 40;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const Vector slope = gradient(place);
      const Vector step = (phi_(place) / dot(slope, slope)) * slope;
      if (!std::isfinite(norm(step))) break;
      place = place - step;
      if (norm(step) < 1e-7 * resolution_) return SurfacePoint{place, unit(slope)};
    }
    return std::nullopt;
  }

  std::function<double(const Vector&)> phi_;
  int dimensions_;
  double resolution_;
};

}  // namespace

std::unique_ptr<Shape> make_implicit_shape(std::function<double(const Vector&)> distance,
                                           int dimensions, double resolution) {
  return std::make_unique<ImplicitShape>(std::move(distance), dimensions, resolution);
}

}  // namespace machstem
