// A state given over space and time.
#pragma once

#include <array>
#include <functional>
#include <string>

#include "machstem/casefile/case.hpp"
#include "machstem/equations/law.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

using Values = std::array<double, max_components>;

class Flow {
 public:
  /// Changes of the primitive variables count as conserved ones, so that their means are plain.
  enum class Of { states, changes };

  Flow(const FlowSpec& flow, const Case& spec, const Law& law, Of kind = Of::states);

  [[nodiscard]] const Law& law() const { return law_; }
  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] bool depends_on_time() const { return depends_on_time_; }
  [[nodiscard]] bool varies_along(int d) const {
    return !evaluator_ || evaluator_->uses({"xyz" + d, 1});
  }
  /// Within a cell each noise has its mean there, so that its short waves are not taken for jumps.
  /// `noise` holds those means; without them, it is taken at the place.
  using NoiseMeans = std::span<const double>;
  [[nodiscard]] std::span<const Noise* const> noises() const { return noises_; }
  /// As `varies_along`, but within a cell.
  [[nodiscard]] bool varies_within(int d) const;
  /// The components before the tracers of a state, or all of changes.
  [[nodiscard]] int carrier() const;

  [[nodiscard]] Values primitive(const Vector& place, double time, NoiseMeans noise = {}) const;
  /// The same at `n` places, in whole packs.
  void primitive_rows(ConstRows places, double time, Rows w, int n) const;
  [[nodiscard]] Values conserved(const Vector& place, double time, NoiseMeans noise = {}) const;
  /// The same to the last bit, in whole packs. Only for a flow of formulas.
  void conserved_rows(ConstRows places, double time, ConstRows noise, Rows u, int n) const;
  [[nodiscard]] bool has_formulas() const { return evaluator_ != nullptr; }
  /// In place.
  void to_conserved(Rows states, int n) const;

  /// What is wrong with the state at this place, naming the formula; empty if nothing.
  [[nodiscard]] std::string fault(const Vector& place, double time, NoiseMeans noise = {}) const;

 private:
  [[nodiscard]] const Evaluator& cellwise() const;
  [[nodiscard]] Values as_given(const Vector& place, double time, NoiseMeans noise) const;
  void complete(Values& w) const;
  [[nodiscard]] std::string origin_of(int c) const;

  const Law& law_;
  const Mesh& mesh_;
  const Scope& scope_;
  Of kind_;
  Formulas formulas_;
  std::shared_ptr<Evaluator> evaluator_;         ///< unless the flow is a Riemann problem
  mutable std::shared_ptr<Evaluator> cellwise_;  ///< whose state is the noises
  std::vector<const Noise*> noises_;
  Gas::StandIn given_;
  std::function<void(const Vector&, double, Values&)> evaluate_;
  bool depends_on_time_ = true;
  RowBuffer state_;
};

/// "x = 0.5, y = 1".
std::string describe_place(const Vector& place, int dimensions);

}  // namespace machstem
