// The solid that the shells of a surface enclose. A ray that counts crossings would take the place
// where two of them overlap for a cavity.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "machstem/shapes/stl.hpp"

namespace machstem {
namespace {

struct Shell {
  std::vector<Facet<3>> triangles;
  Bounds bounds;
};

/// Triangles that hang together by their vertices.
std::vector<Shell> shells_of(const std::vector<Facet<3>>& triangles) {
  std::vector<std::size_t> roots(triangles.size());
  std::iota(roots.begin(), roots.end(), 0);
  const auto root_of = [&](std::size_t k) {
    while (roots[k] != k) k = roots[k] = roots[roots[k]];
    return k;
  };
  std::vector<std::size_t> corners(3 * triangles.size());
  std::iota(corners.begin(), corners.end(), 0);
  const auto place = [&](std::size_t k) -> const Vector& { return triangles[k / 3][k % 3]; };
  std::ranges::sort(corners, {}, place);
  for (std::size_t k = 1; k < corners.size(); ++k) {
    if (place(corners[k]) == place(corners[k - 1]))
      roots[root_of(corners[k] / 3)] = root_of(corners[k - 1] / 3);
  }
  std::vector<Shell> shells;
  std::map<std::size_t, std::size_t> numbers;
  for (std::size_t k = 0; k < triangles.size(); ++k) {
    const auto [number, is_new] = numbers.try_emplace(root_of(k), shells.size());
    Shell& shell = is_new ? shells.emplace_back() : shells[number->second];
    for (const Vector& corner : shell.triangles.emplace_back(triangles[k]))
      shell.bounds.include(corner);
  }
  return shells;
}

/// A part that was exported twice would cancel itself.
void drop_copy(Shell& shell) {
  std::vector<Facet<3>> sorted = shell.triangles;
  for (Facet<3>& corners : sorted) std::ranges::sort(corners);
  std::vector<std::size_t> order(sorted.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) -> const Facet<3>& { return sorted[k]; });
  std::vector<std::size_t> firsts;
  for (std::size_t k = 0; k < sorted.size(); k += 2) {
    if (k + 1 == order.size() || sorted[order[k]] != sorted[order[k + 1]]) return;
    firsts.push_back(order[k]);
  }
  std::ranges::sort(firsts);
  shell.triangles.clear();
  for (const std::size_t k : firsts) shell.triangles.push_back(sorted[k]);
}

/// Parts that share corners hang together, but a file lists one after another. So a part ends where
/// every edge so far has found its second triangle. `is_tangled` is set if an edge has a third.
std::vector<Shell> parts_of(const Shell& shell, bool& is_tangled) {
  std::vector<Shell> parts(1);
  std::map<std::pair<Vector, Vector>, int> uses;
  std::ptrdiff_t open = 0;
  for (const Facet<3>& corners : shell.triangles) {
    if (open == 0 && !uses.empty()) {
      parts.emplace_back();
      uses.clear();
    }
    parts.back().triangles.push_back(corners);
    for (int k = 0; k < 3; ++k) {
      parts.back().bounds.include(corners[k]);
      const int count = ++uses[std::minmax(corners[k], corners[(k + 1) % 3])];
      open += count % 2 == 1 ? 1 : -1;
      is_tangled = is_tangled || count > 2;
    }
  }
  return parts;
}

class Union final : public Shape {
 public:
  explicit Union(std::vector<std::unique_ptr<Shape>> parts) : parts_(std::move(parts)) {}

  [[nodiscard]] bool contains(const Vector& place) const override {
    return std::ranges::any_of(parts_, [&](const auto& part) { return part->contains(place); });
  }
  [[nodiscard]] bool may_cut(const Bounds& cell) const override {
    return std::ranges::any_of(parts_, [&](const auto& part) { return part->may_cut(cell); });
  }
  void add_crossings(int body, Lattice& lattice) const override {
    for (const auto& part : parts_) part->add_crossings(body, lattice);
  }

  [[nodiscard]] std::optional<SurfacePoint> nearest(const Vector& place) const override {
    std::optional<SurfacePoint> best;
    for (const auto& part : parts_) {
      const std::optional<SurfacePoint> found = part->nearest(place);
      if (found && (!best || norm(found->place - place) < norm(best->place - place))) best = found;
    }
    return best;
  }

  [[nodiscard]] std::optional<Bounds> bounds() const override {
    Bounds all;
    for (const auto& part : parts_) {
      const Bounds own = part->bounds().value();
      for (const Vector& corner : {own.lower, own.upper}) all.include(corner);
    }
    return all;
  }

  [[nodiscard]] std::size_t facets() const override {
    std::size_t count = 0;
    for (const auto& part : parts_) count += part->facets();
    return count;
  }

 private:
  std::vector<std::unique_ptr<Shape>> parts_;
};

/// Shells that cannot overlap, but for cavities.
class Layer {
 public:
  /// Larger shells come first.
  [[nodiscard]] bool encloses(const Shell& shell) {
    for (std::size_t k = 0; k < shells_.size(); ++k) {
      const Bounds& outer = shells_[k]->bounds;
      if (!outer.meets({shell.bounds.lower, shell.bounds.lower}) ||
          !outer.meets({shell.bounds.upper, shell.bounds.upper}))
        continue;
      if (!solids_[k]) solids_[k] = make_faceted_shape(shells_[k]->triangles);
      const auto is_inside = [&](const Facet<3>& corners) {
        return std::ranges::all_of(
                   corners, [&](const Vector& corner) { return solids_[k]->contains(corner); }) &&
               solids_[k]->contains((1.0 / 3) * (corners[0] + corners[1] + corners[2]));
      };
      if (is_apart(outer, shell.bounds) && std::ranges::all_of(shell.triangles, is_inside))
        return true;
    }
    return false;
  }

  [[nodiscard]] bool is_clear_of(const Shell& shell) const {
    return std::ranges::none_of(
        shells_, [&](const Shell* other) { return other->bounds.meets(shell.bounds); });
  }

  void add(const Shell& shell) {
    shells_.push_back(&shell);
    solids_.emplace_back();
  }

  [[nodiscard]] std::unique_ptr<Shape> shape() const {
    std::vector<Facet<3>> triangles;
    for (const Shell* shell : shells_)
      triangles.insert(triangles.end(), shell->triangles.begin(), shell->triangles.end());
    return make_faceted_shape(std::move(triangles));
  }

 private:
  static bool is_apart(const Bounds& outer, const Bounds& inner) {
    for (int d = 0; d < max_dimensions; ++d) {
      if (outer.lower[d] == inner.lower[d] || outer.upper[d] == inner.upper[d]) return false;
    }
    return true;
  }

  std::vector<const Shell*> shells_;
  std::vector<std::unique_ptr<Shape>> solids_;  ///< of each, once it is needed
};

}  // namespace

std::unique_ptr<Shape> make_solid(std::vector<Facet<3>> triangles, Notes& notes) {
  constexpr std::size_t most_shells = 20'000;  // each is compared with each
  std::vector<Shell> shells;
  bool is_tangled = false;
  for (Shell& shell : shells_of(triangles)) {
    drop_copy(shell);
    std::ranges::move(parts_of(shell, is_tangled), std::back_inserter(shells));
  }
  if (is_tangled) {
    notes.emplace_back(
        "some of its parts share edges and are not listed one after another, so where those "
        "overlap "
        "there is a cavity");
  }
  if (shells.size() > most_shells) {
    notes.push_back(
        fmt::format("it has over {} shells, so where two overlap there is a cavity", most_shells));
    return make_faceted_shape(std::move(triangles));
  }
  triangles = std::vector<Facet<3>>();
  if (shells.size() == 1) return make_faceted_shape(std::move(shells[0].triangles));
  std::ranges::stable_sort(shells, std::greater(), [](const Shell& shell) {
    return norm(shell.bounds.upper - shell.bounds.lower);
  });
  std::vector<Layer> layers;
  for (const Shell& shell : shells) {
    auto layer =
        std::find_if(layers.begin(), layers.end(), [&](Layer& one) { return one.encloses(shell); });
    if (layer == layers.end())
      layer =
          std::ranges::find_if(layers, [&](const Layer& one) { return one.is_clear_of(shell); });
    (layer == layers.end() ? layers.emplace_back() : *layer).add(shell);
  }
  std::vector<std::unique_ptr<Shape>> parts;
  for (const Layer& layer : layers) parts.push_back(layer.shape());
  return std::make_unique<Union>(std::move(parts));
}

}  // namespace machstem
