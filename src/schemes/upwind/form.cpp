#include "machstem/schemes/upwind/form.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/scalar_laws.hpp"

namespace machstem {

LawKind law_kind(const EquationsSpec& equations) {
  if (equations.kind == "euler") return gas_law;
  return is_scalar_law(equations) ? scalar_law : user_law;
}

UpwindForm::UpwindForm(const Problem& problem)
    : law_(problem.law()),
      primitive_(problem.spec().scheme.variables == "primitive"),
      characteristic_(problem.spec().scheme.variables == "characteristic"),
      positivity_(problem.spec().scheme.positivity.value_or(false)),
      sensitivity_(law_, problem.spec().scheme.epsilon),
      states_(law_.components(), problem.grid().longest_row()) {
  const Case& spec = problem.spec();
  const FluxEntry& entry = entry_named(flux_registry(), spec.scheme.flux.value());
  const FluxContext context{law_, spec.equations.gamma, problem.grid().longest_row()};
  if (spec.scheme.form == "finite-difference") {
    split_ = entry.split[law_kind(spec.equations)](context);
  } else {
    face_ = entry.face[law_kind(spec.equations)](context);
  }
}

void UpwindForm::begin_step(const Survey& survey) {
  sensitivity_.adapt(survey);
  grid_speed_ = survey.speed;
}

int UpwindForm::operand_count() const {
  return split_ ? first_operand(law_.dimensions(), lower_side) : law_.components();
}

void UpwindForm::make_operands(const Site& site, ConstRows u, Rows operands, int n) const {
  if (primitive_) return law_.to_primitive(u, operands, n);
  if (operands_are_states()) return copy_rows(u, operands, law_.components(), n);
  law_.to_primitive(u, states_.rows(), n);
  for (int d = 0; d < law_.dimensions(); ++d) {
    split_({site, d, n, grid_speed_[d]}, states_.rows(),
           operands.from(first_operand(d, upper_side)),
           operands.from(first_operand(d, lower_side)));
  }
}

void UpwindForm::gains(ConstRows u, Rows out, int n) const {
  sensitivity_.gains(u, out, n, split_ ? sensitivity_.flux_factor() : 1);
  if (!primitive_ || !sensitivity_.local()) return;
  for (int i = 0; i < n; i += pack_width) {
    const Pack velocity_gain = load(out[1] + i) * square(load(u[0] + i));
    for (int d = 0; d < law_.dimensions(); ++d) store(out[1 + d] + i, velocity_gain);
  }
}

void UpwindForm::settle(ConstRows operands, Rows values, int n) const {
  if (split_) return;
  if (!primitive_) {
    if (positivity_) law_.replace_inadmissible(values, operands, n);
    return law_.to_primitive(values, values, n);
  }
  const int last = law_.components() - 1;
  for (int i = 0; positivity_ && i < n; i += pack_width) {
    const Mask good = min(load(values[0] + i), load(values[last] + i)) > Pack(0.0);
    if (all(good)) continue;
    for (int c = 0; c <= last; ++c) {
      store(values[c] + i, select(good, load(values[c] + i), load(operands[c] + i)));
    }
  }
}

void UpwindForm::flux(const Site& site, int direction, ConstRows below, ConstRows above, Rows out,
                      int n) const {
  if (split_) return add_rows(below, 1, above, out, law_.components(), n);
  face_({site, direction, n, grid_speed_[direction]}, below, above, out);
}

}  // namespace machstem
