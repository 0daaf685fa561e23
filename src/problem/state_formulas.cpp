#include "machstem/problem/state_formulas.hpp"

#include <algorithm>

#include "machstem/casefile/built_in_fields.hpp"

namespace machstem {
namespace {

std::vector<std::string> state_names_and(const Case& spec, const std::vector<std::string>& inputs) {
  std::vector<std::string> names = state_names(spec);
  names.insert(names.end(), inputs.begin(), inputs.end());
  return names;
}

}  // namespace

StateFormulas::StateFormulas(const Case& spec, const Grid& grid, const Law& law,
                             const Formulas& formulas, const std::vector<std::string>& inputs)
    : law_(law),
      formulas_(grid, spec.scope, formulas, state_names_and(spec, inputs)),
      first_input_(static_cast<int>(state_names(spec).size())),
      state_(first_input_ + static_cast<int>(inputs.size()), grid.longest_row()) {
  for (const std::string& name : state_names(spec))
    uses_state_ = uses_state_ || evaluator().uses(name);
  for (int c = 0; c < law.components(); ++c) {
    // A name that both forms share means the primitive one.
    const std::string& name = law.variables().conserved[c];
    if (evaluator().uses(name) && name != law.variables().primitive[c])
      used_conserved_.push_back(c);
  }
  if (law.gas() == nullptr) return;
  const std::vector<std::string> names = state_names_and(spec, inputs);
  for (const auto& [name, property] : {std::pair{temperature_name, Gas::Property::temperature},
                                       {sound_speed_name, Gas::Property::sound_speed},
                                       {entropy_name, Gas::Property::entropy}}) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end() || !evaluator().uses(name)) continue;
    used_properties_.emplace_back(found - names.begin(), property);
    uses_state_ = true;
  }
}

ConstRows StateFormulas::at(const Site& site, ConstRows u, int n, const double* times) const {
  const int count = law_.components();
  if (uses_state_) {
    law_.to_primitive(u, state_.rows(), n);
    for (const int c : used_conserved_) copy_rows(u.from(c), state_.rows(count + c), 1, n);
  }
  for (const auto& [row, property] : used_properties_)
    law_.gas()->find(property, state_.rows(), state_[row], n);
  return formulas_.at(site, n, state_.rows(), times);
}

}  // namespace machstem
