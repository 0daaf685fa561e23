// The hidden surfaces along which bodies touch.
#pragma once

#include <span>
#include <vector>

#include "machstem/problem/bodies/band.hpp"

namespace machstem {

/// The wetted wall of a body that touches another is not closed, so even still air would push it.
/// The surface between the two is taken to bear the mean pressure of the gas round it. That adds
/// equal and opposite forces, and leaves none in still air.
class Contacts {
 public:
  /// Collective.
  Contacts(const Grid& grid, const BodyShapes& shapes, const Band& band, int bodies);

  /// Adds this rank's part of those forces, from the pressure on each of its walls.
  void add_forces(std::span<const double> pressures, std::span<Vector> forces) const;

 private:
  /// One of this rank's walls beside a contact, and its share in the mean pressure there.
  struct Sample {
    int wall;
    std::array<int, 2> bodies;
    Vector push;  ///< on the first body, per unit of that pressure
  };

  std::vector<Sample> samples_;
};

}  // namespace machstem
