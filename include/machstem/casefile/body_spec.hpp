// A [[body]] of a case.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "machstem/formulas/formula.hpp"

namespace machstem {

/// Exactly one of `distance`, `points` and `file` gives the shape.
struct BodySpec {
  std::string name;
  std::string origin;  ///< of the shape, for messages: "wedge.toml:12: body.polygon"
  std::optional<Formula> distance;
  std::vector<Vector> points;
  std::filesystem::path file;  ///< a polygon in 2D, and STL in 3D
  /// Points are scaled, then turned clockwise about the z axis by `angle` degrees, then moved.
  double scale = 1, angle = 0;
  Vector offset{};
  bool no_slip = false;
  std::optional<Formula> temperature;  ///< of a wall that is not adiabatic
};

}  // namespace machstem
