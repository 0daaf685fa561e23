#include "machstem/output/averages.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "machstem/casefile/result_names.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/grid/handover.hpp"
#include "machstem/output/block_values.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/snapshot.hpp"
#include "machstem/output/xdmf.hpp"

namespace machstem {

std::string averages_identity(const AveragesSpec& spec) {
  std::string text;
  for (const Quantity& field : spec.fields) {
    const bool is_derived = field.formula && field.formula->text != field.name;
    text += field.name + (is_derived ? " = " + field.formula->text : "") + ", ";
  }
  return fmt::format("{}from t = {}", text, spec.start);
}

std::shared_ptr<Field> make_averaged_sums(const Grid& grid, const AveragesSpec& spec) {
  return std::make_shared<Field>(grid, 2 * static_cast<int>(spec.fields.size()));
}

Averages::Averages(std::filesystem::path folder, const Problem& problem,
                   std::shared_ptr<Field> sums)
    : folder_(std::move(folder)),
      problem_(problem),
      spec_(problem.spec().results.averages.value()),
      start_(start_of_averages(problem.spec())),
      sums_(sums ? sums : make_averaged_sums(problem.grid(), spec_)),
      moments_(std::in_place, problem, spec_, *sums_) {
  on_root(problem.grid().comm(), [&] {
    if (sums || !exists(folder_ / averages_file)) return;
    say(fmt::format("the earlier averages are now in {}", set_aside_copy(folder_ / averages_file)));
    for (const auto name : {averages_xdmf_file, averaged_velocity_file, averages_file})
      remove(folder_ / name);
  });
}

void Averages::enter_block(const Handover& handover, const State& state) {
  *sums_ = handover(*sums_);
  moments_.emplace(problem_, spec_, *sums_).add(state, state.time);
}

void Averages::observe(const Observation& observation) {
  const State& state = observation.state;
  moments_.value().add(state, observation.previous_time);
  if (state.time > start_) {
    if (observation.outcome ||
        (observation.output_time && rewrites_.is_due(problem_.grid().comm())))
      write(state);
  } else if (observation.outcome == Outcome::completed) {
    warn(fmt::format("there are no averages yet: output.averages.start is {}", start_));
  }
}

void Averages::write(const State& state) const {
  const Grid& grid = problem_.grid();
  const auto root_mean = [&](int component) {
    std::vector<double> values = stored_values(grid, *sums_, component);
    for (double& value : values) value = std::sqrt(value / (state.time - start_));
    return values;
  };
  GridContents contents{.datasets = {}, .attributes = {{"start", start_}}};
  for (int k = 0; k < std::ssize(spec_.fields); ++k) {
    const std::vector<std::string> names = averaged_arrays(spec_.fields[k].name);
    contents.datasets.push_back({names[0], [&, k] { return stored_values(grid, *sums_, 2 * k); }});
    contents.datasets.push_back({names[1], [&, k] { return root_mean(2 * k + 1); }});
  }
  add_body_datasets(problem_, contents.datasets);
  write_grid_file(folder_ / averages_file, problem_, state, contents);
  Frame frame{std::string(averages_file), state.time};
  for (const Dataset& dataset : contents.datasets) frame.arrays.push_back({dataset.name});
  on_root(grid.comm(), [&] {
    add_velocity(
        frame, folder_ / averaged_velocity_file, problem_.spec(),
        [&] { return std::vector{frame.file}; }, averaged_arrays("")[0]);
  });
  replace_file(grid.comm(), folder_ / averages_xdmf_file, xdmf_index(problem_.spec(), {&frame, 1}));
}

}  // namespace machstem
