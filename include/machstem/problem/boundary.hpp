// The boundary conditions on the sides of the domain that this rank's block touches.
#pragma once

#include <memory>
#include <vector>

#include "machstem/problem/flow.hpp"
#include "machstem/problem/survey.hpp"

namespace machstem {

class BoundarySlab;

class Boundaries {
 public:
  /// `initial` and `exact` are null where the case has no such formulas.
  Boundaries(const Case& spec, const Grid& grid, const Law& law, const Flow* initial,
             const Flow* exact);
  ~Boundaries();

  /// Fills the ghosts outside the domain. Those shared with other blocks must be filled already.
  void fill(Field& u, Unknowns unknowns, double time);
  void reflect_at_walls(Field& u, double time);

  [[nodiscard]] Inflow inflow(Lattice lattice, double time);
  /// What is wrong with a prescribed state, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(double time);

 private:
  std::vector<std::unique_ptr<BoundarySlab>> slabs_;
  int passes_ = 1;
};

}  // namespace machstem
