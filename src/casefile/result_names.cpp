#include "machstem/casefile/result_names.hpp"

namespace machstem {

std::vector<std::string> standard_history_columns(const Case& spec) {
  const Variables& variables = spec.equations.variables;
  std::vector<std::string> columns{"step", "time", "dt"};
  for (const std::string& name : variables.conserved) columns.push_back("total_" + name);
  if (variables.fractions) columns.push_back("total_" + spec.equations.materials.front().name);
  for (const std::string& name : variables.primitive)
    columns.insert(columns.end(), {"min_" + name, "max_" + name});
  columns.emplace_back("limited_cells");
  if (spec.steady.wanted) columns.insert(columns.end(), {"change", "residual"});
  if (spec.steady.is_implicit()) columns.emplace_back("drop");
  return columns;
}

std::vector<std::string> probe_columns(const Case& spec, const std::string& probe) {
  std::vector<std::string> columns;
  for (const std::string& name : spec.equations.variables.primitive)
    columns.push_back(probe + '_' + name);
  return columns;
}

std::vector<std::string> names_on_walls() {
  return {"area",    "p",       "T",       "heat_flux", "cp",       "cf",       "body",  "corners",
          "shear_x", "shear_y", "shear_z", "normal_x",  "normal_y", "normal_z", "facets"};
}

std::vector<std::string> averaged_arrays(const std::string& field) {
  return {field + "_mean", field + "_rms"};
}

}  // namespace machstem
