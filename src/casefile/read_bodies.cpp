// The [[body]] tables.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "machstem/casefile/reading.hpp"
#include "machstem/text/limits.hpp"

namespace machstem::casefile {
namespace {

/// It becomes part of a file's name and of columns.
void read_body_name(Reading& in, const Node& table, BodySpec& body) {
  const Node* node = table.find("name");
  body.name = fmt::format("body{}", in.spec.bodies.size() + 1);
  if (node != nullptr) body.name = in.text(*node).value_or(body.name);
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-';
  };
  if (body.name.empty() || body.name.size() > max_name_length ||
      !std::ranges::all_of(body.name, is_plain)) {
    in.mistakes.add(
        *node, fmt::format("a name has up to {} letters, digits, '_' and '-'", max_name_length));
  } else if (body.name.front() == '-') {
    in.mistakes.add(*node, "a spreadsheet would take a name that starts with '-' for a formula");
  } else if (std::ranges::count(in.spec.bodies, body.name, &BodySpec::name) > 0) {
    in.mistakes.add(table.nearest("name"), fmt::format("two bodies have the name '{}'", body.name));
  }
}

Vector read_point(Reading& in, const Node& node) {
  Vector point{};
  for (int d = 0; const Node& entry : in.per_direction(node))
    point[d++] = in.number(entry).value_or(0);
  return point;
}

void read_placement(Reading& in, const Node& table, BodySpec& body) {
  for (const char* key : {"scale", "angle", "offset"}) {
    const Node* node = table.find(key);
    if (node != nullptr && body.distance)
      in.mistakes.add(*node, "applies to a polygon or an STL file; write it into the formula");
  }
  if (const Node* scale = table.find("scale"))
    body.scale = in.number(*scale, Type::positive).value_or(1);
  if (const Node* angle = table.find("angle")) body.angle = in.number(*angle).value_or(0);
  if (const Node* offset = table.find("offset")) body.offset = read_point(in, *offset);
}

void read_body_shape(Reading& in, const Node& table, BodySpec& body) {
  const std::array shapes{table.find("distance"), table.find("polygon"), table.find("stl")};
  if (std::ranges::count(shapes, nullptr) != 2)
    return in.mistakes.add(table, "give one of distance, polygon and stl");
  const auto [distance, polygon, stl] = shapes;
  const Node& node = distance != nullptr ? *distance : *(polygon != nullptr ? polygon : stl);
  const int dimensions = in.spec.mesh.dimensions;
  body.origin = node.origin();
  if (distance != nullptr) {
    body.distance = in.formula_in(node, {"x", "y", "z"}, Type::real).value_or(Formula());
    if (Evaluator(in.spec.scope, {*body.distance}).uses("random()"))
      in.mistakes.add(node, "a shape cannot be random");
  } else if (dimensions != (stl != nullptr ? 3 : 2)) {
    in.mistakes.add(
        node, fmt::format("needs a {}D grid; in {}D give {}", stl != nullptr ? 3 : 2, dimensions,
                          std::array{"distance", "polygon or distance",
                                     "stl or distance"}[dimensions - 1]));
  } else if (polygon != nullptr && node.kind == Node::Kind::list) {
    for (const Node& point : node.children) body.points.push_back(read_point(in, point));
  } else {
    body.file = in.path(node).value_or("");
  }
  read_placement(in, table, body);
}

void read_body_wall(Reading& in, const Node& table, BodySpec& body) {
  const bool viscous = in.spec.equations.law.is_viscous;
  const Node* wall = table.find("wall");
  const Node* temperature = table.find(temperature_name);
  body.no_slip = wall != nullptr ? in.choice(*wall, {"slip", "no-slip"}) == "no-slip" : viscous;
  if (temperature != nullptr) body.temperature = in.formula(*temperature, {}, Type::positive);
  if (viscous) return;
  for (const Node* node : {body.no_slip ? wall : nullptr, temperature}) {
    if (node != nullptr)
      in.mistakes.add(*node, "needs viscosity; set equations.kind = \"navier-stokes\"");
  }
}

}  // namespace

void read_bodies(Reading& in, const Node& root) {
  const Node* given = root.find("body");
  if (given == nullptr) return;
  const std::vector<Node> entries =
      given->kind == Node::Kind::list ? given->children : std::vector{*given};
  if (entries.size() > max_bodies)
    return in.mistakes.add(*given, fmt::format("the limit is {} bodies", max_bodies));
  if (!entries.empty() && !in.spec.equations.variables.energy) {
    return in.mistakes.add(*given,
                           "bodies need a gas: equations.kind = \"euler\" or \"navier-stokes\"");
  }
  for (const Node& entry : entries) {
    const Node table = in.table(entry, names_under("body"));
    if (table.kind != Node::Kind::table) continue;
    BodySpec body;
    read_body_name(in, table, body);
    read_body_shape(in, table, body);
    read_body_wall(in, table, body);
    in.spec.bodies.push_back(std::move(body));
  }
}

}  // namespace machstem::casefile
