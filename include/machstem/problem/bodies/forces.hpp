// The force of the gas on each body.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {

struct BodyLoad {
  Vector force{};
  /// These two leave out the ambient pressure, which a body that a side cuts would feel
  /// from one direction alone.
  Vector net_force{}, moment{};
};

/// The wetted wall of a body that touches another is not closed, so even still air would push it.
/// The surface between the two is taken to bear the mean pressure of the gas round it. That adds
/// equal and opposite forces, and leaves none in still air.
class BodyForces {
 public:
  /// Collective. `parts` are the bodies on this rank's block of `grid`, and then on its patches.
  BodyForces(const Case& spec, const Grid& grid, std::vector<Bodies*> parts);

  /// Collective. From the surfaces as they were last measured.
  [[nodiscard]] std::vector<BodyLoad> total(double ambient) const;
  /// The share of the parts that are `wanted`, on this rank.
  [[nodiscard]] std::vector<BodyLoad> own(double ambient,
                                          const std::function<bool(const Band&)>& wanted) const;

 private:
  /// What a wall's pressure adds to the force on a body, beside its own push.
  struct Sample {
    const Band* band;
    const WallValues* values;
    int body;
    Vector push, place;
  };
  /// A wall beside a contact.
  struct Neighbour {
    const Band* band;
    const WallValues* values;
    double area;
    std::array<int, 2> bodies;
    Vector place;
  };

  /// Visits the walls that count.
  template <class Visit>
  void for_each_wall(Visit visit) const;
  [[nodiscard]] std::vector<Neighbour> walls_beside_contacts() const;
  void close_contacts();

  const Case& spec_;
  const Grid& grid_;
  std::vector<Bodies*> parts_;
  std::vector<Sample> samples_;
};

}  // namespace machstem
