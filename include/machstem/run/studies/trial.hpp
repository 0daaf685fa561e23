// Runs that a study makes for their numbers alone, with no output folder.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "machstem/casefile/reader.hpp"
#include "machstem/machstem.hpp"
#include "machstem/output/summary.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// A case that a study varies. Every function is collective.
class Subject {
 public:
  Subject(CaseSource source, std::span<const UserLaw> laws);

  [[nodiscard]] const Case& base() const { return base_; }

  /// With `cells` along x, unless that is 0, and the other directions in proportion. A `variant` is
  /// a scheme's name and then any of its keys, as in weno5:flux=roe:integrator=rk4, or is empty.
  [[nodiscard]] Case vary(int cells, const std::string& variant = "") const;

  /// At its initial state.
  [[nodiscard]] std::unique_ptr<Simulation> start(const Case& spec) const;
  /// At its end.
  [[nodiscard]] std::unique_ptr<Simulation> run(const Case& spec) const;

 private:
  CaseSource source_;
  std::span<const UserLaw> laws_;
  Catalog catalog_;
  Case base_;
};

/// Against the exact solution, or against a `reference` run on another grid if one is given.
std::vector<ErrorNorms> errors_of(Simulation& simulation, const Simulation* reference);

/// The largest over the ranks.
double solve_seconds(const Simulation& simulation);

/// Throws an Error unless the counts are positive and rise.
void require_rising(const std::vector<int>& cells);

}  // namespace machstem
