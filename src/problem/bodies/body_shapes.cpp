#include "machstem/problem/bodies/body_shapes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <numbers>
#include <utility>

#include "machstem/core/error.hpp"
#include "machstem/shapes/polygon.hpp"
#include "machstem/shapes/stl.hpp"
#include "machstem/text/encoding.hpp"

namespace machstem {
namespace {

std::string read_shape_file(const std::filesystem::path& path, std::size_t most_bytes) {
  std::error_code fault;
  const std::uintmax_t size = std::filesystem::file_size(path, fault);
  if (fault) throw Error(ExitStatus::bad_input, fault.message());
  if (size > most_bytes) {
    throw Error(ExitStatus::bad_input,
                fmt::format("it has {} bytes, and the limit is {} MiB", size, most_bytes >> 20U));
  }
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
    throw Error(ExitStatus::bad_input, std::generic_category().message(errno));
  }
  return bytes;
}

template <int D>
std::unique_ptr<Shape> placed(std::vector<Facet<D>> facets, const BodySpec& body) {
  const double sine = std::sin(body.angle * std::numbers::pi / 180);
  const double cosine = std::cos(body.angle * std::numbers::pi / 180);
  for (Facet<D>& facet : facets) {
    for (Vector& point : facet) {
      const auto [x, y, z] = body.scale * point;
      point = body.offset + Vector{cosine * x + sine * y, cosine * y - sine * x, z};
    }
  }
  return make_faceted_shape(std::move(facets));
}

std::unique_ptr<Shape> shape_of(const BodySpec& body, const Case& spec) {
  const Mesh& mesh = spec.mesh;
  if (body.distance) {
    const auto formula = std::make_shared<Evaluator>(spec.scope, Formulas{*body.distance});
    const auto distance = [formula](const Vector& place) {
      double value = 0;
      formula->evaluate(place, 0, {}, {&value, 1});
      return value;
    };
    double resolution = mesh.narrowest(0);
    for (int d = 1; d < mesh.dimensions; ++d) resolution = std::min(resolution, mesh.narrowest(d));
    return make_implicit_shape(distance, mesh.dimensions, resolution);
  }
  if (mesh.dimensions == 3) {
    return placed<3>(parse_stl(read_shape_file(body.file, max_stl_file_bytes)), body);
  }
  if (body.file.empty()) return placed<2>(close_polygon(body.points), body);
  const std::string text = decode(read_shape_file(body.file, max_polygon_file_bytes));
  return placed<2>(close_polygon(parse_polygon(text)), body);
}

}  // namespace

BodyShapes::BodyShapes(const Case& spec) : mesh_(spec.mesh) {
  // The slant breaks mirror symmetry, so a nudge only just exceeds the shapes' rounding.
  constexpr Vector slant{1, 0.618, 0.271};
  const bool has_stl =
      mesh_.dimensions == 3 &&
      std::ranges::any_of(spec.bodies, [](const auto& body) { return !body.distance; });
  tolerance_ = has_stl ? 1e-4 : 1e-8;
  for (int d = 0; d < mesh_.dimensions; ++d) nudge_[d] = tolerance_ * slant[d] * mesh_.narrowest(d);
  for (const BodySpec& body : spec.bodies) {
    try {
      shapes_.push_back(shape_of(body, spec));
    } catch (const Error& error) {
      throw Error(
          ExitStatus::bad_input,
          fmt::format("{}: cannot use {}: {}", body.origin,
                      body.file.empty() ? "this polygon" : body.file.string(), error.what()));
    }
  }
}

Vector BodyShapes::into_domain(Vector place) const {
  place = mesh_.wrapped(place);
  for (int d = 0; d < mesh_.dimensions; ++d) {
    place[d] = std::clamp(place[d], mesh_.lower[d] + nudge_[d], mesh_.upper[d] - nudge_[d]);
  }
  return place;
}

std::optional<int> BodyShapes::holder(const Vector& place) const {
  for (int body = 0; body < std::ssize(shapes_); ++body) {
    if (shapes_[body]->contains(place)) return body;
  }
  return std::nullopt;
}

// Where two bodies meet, the two nudges may land in different ones.
std::optional<int> BodyShapes::body_at(const Vector& place) const {
  return holder(into_domain(place - nudge_)) ? holder(into_domain(place + nudge_)) : std::nullopt;
}

bool BodyShapes::cross(const Bounds& cell, Lattice& lattice) const {
  bool moved = false;
  for (int body = 0; body < std::ssize(shapes_); ++body) {
    if (!shapes_[body]->may_cut(cell.grown(2 * tolerance_))) continue;
    if (!std::exchange(moved, true)) lattice.move_to(cell);
    shapes_[body]->add_crossings(body, lattice);
  }
  return moved && lattice.is_crossed();
}

// Where the shape has no surface there, as on a periodic side that cuts it, halving finds it.
Vector BodyShapes::crossing(Vector solid, Vector fluid) const {
  constexpr int halvings = 16;
  const Vector way = fluid - solid;
  for (int k = 0; k < halvings; ++k) {
    const Vector middle = 0.5 * (solid + fluid);
    (body_at(middle) ? solid : fluid) = middle;
  }
  const Vector wrapped = into_domain(solid);
  const std::optional<int> body = body_at(solid);
  const std::optional<SurfacePoint> found = body ? shapes_[*body]->nearest(wrapped) : std::nullopt;
  if (found && norm(found->place - wrapped) < 1e-2 * norm(way) && dot(found->normal, way) > 0) {
    return solid + (found->place - wrapped);
  }
  return fluid;
}

}  // namespace machstem
