#include "machstem/input/radial_profile.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "machstem/casefile/keys.hpp"
#include "machstem/files/patch_list.hpp"
#include "machstem/files/provenance.hpp"
#include "machstem/input/source.hpp"

namespace machstem {
namespace {

struct Shell {
  double low, high;
  Values w{};
};

/// Adds the cells of one level that no finer one covers.
void add_shells(const Hdf5Reader& file, const Variables& variables, int level,
                const PatchList* list, std::vector<Shell>& shells) {
  const auto whole = [&](const std::string& path) {
    return file.read(path, Slab{.whole = {static_cast<int>(file.shape(path).at(0)), 1, 1},
                                .count = {static_cast<int>(file.shape(path).at(0)), 1, 1}});
  };
  const std::vector<double> edges = whole(list != nullptr ? list->path("x") : "x");
  const std::vector<Box> boxes =
      list != nullptr ? list->boxes() : std::vector{Box().with(0, 0, std::ssize(edges) - 1)};
  const int count = static_cast<int>(edges.size() - boxes.size());
  const Slab cells{.whole = {count, 1, 1}, .count = {count, 1, 1}};
  if (count < 1 || (list != nullptr && list->cells(0).whole[0] != count))
    throw unreadable("its array \"x\" does not fit its cells");
  std::vector<Shell> own;
  for (auto edge = edges.begin(); const Box& box : boxes) {
    for (int i = 0; i < box.size(0); ++i, ++edge) own.push_back({edge[0], edge[1]});
    ++edge;
  }
  for (int c = 0; c < variables.count(); ++c) {
    if (c == variables.normal[1] || c == variables.normal[2]) continue;
    const std::string& name = variables.primitive[c];
    const auto values = file.read(list != nullptr ? list->path("cells/" + name) : name, cells);
    for (int i = 0; i < count; ++i) own[i].w[c] = values[i];
  }
  const std::vector<double> covered =
      file.has_array("levels") ? file.read(covered_path(level), cells) : std::vector<double>(count);
  for (int i = 0; i < count; ++i) {
    if (covered[i] == 0) shells.push_back(own[i]);
  }
}

std::vector<Shell> read_shells(const Hdf5Reader& file, const Variables& variables) {
  std::vector<Shell> shells;
  add_shells(file, variables, 0, nullptr, shells);
  const Index cells{static_cast<int>(file.shape("x").at(0)) - 1, 1, 1};
  for (int level = 0; const PatchList& list : PatchList::read_all(file, cells, 1))
    add_shells(file, variables, ++level, &list, shells);
  for (const Shell& shell : shells) {
    if (!(shell.low < shell.high)) throw unreadable("its array \"x\" does not rise");
    if (const std::string fault = fault_of_state(variables, {shell.w.data(), 1}); !fault.empty())
      throw unreadable(fmt::format("the state is not physical at x = {:g}: {}", shell.low, fault));
  }
  std::ranges::sort(shells, {}, &Shell::low);
  if (shells.empty() || shells.front().low != 0)
    throw unreadable("initial.centre needs a file whose radius begins at 0");
  return shells;
}

Coordinates radial_coordinates(const Hdf5Reader& file) {
  require_snapshot(file);
  const std::vector<std::string>& names = casefile::coordinate_system_names();
  const auto kind = std::ranges::find(names, stored_coordinates(file).value_or("cartesian"));
  if (kind == names.begin() || kind == names.end() || file.has_array("y") ||
      file.has_array("solid")) {
    throw unreadable(
        "initial.centre needs the snapshot of a 1D run that is spherical or axisymmetric, and has "
        "no bodies");
  }
  return static_cast<Coordinates>(kind - names.begin());
}

}  // namespace

RadialProfile::RadialProfile(const std::filesystem::path& path, const Law& law)
    : components_(law.components()), edges_{0} {
  constexpr double noticeable = 1e-3;
  const Hdf5Reader file(path);
  coordinates_ = radial_coordinates(file);
  const Variables& variables = law.variables();
  const std::vector<Shell> shells = read_shells(file, variables);
  outer_pressure_ = shells.back().w[*variables.pressure];
  const RowBuffer state(components_, 1);
  for (const auto& [low, high, w] : shells) {
    for (const int c : {*variables.density, *variables.pressure}) {
      if (std::abs(w[c] - shells.back().w[c]) > noticeable * std::abs(shells.back().w[c]))
        disturbed_radius_ = high;
    }
    copy_rows({w.data(), 1}, state.rows(), components_, 1);
    law.to_conserved(state.rows(), state.rows(), 1);
    Values u{};
    copy_rows(state.rows(), {u.data(), 1}, components_, 1);
    runs_.push_back(!states_.empty() && u == states_.back() ? runs_.back() : std::ssize(states_));
    states_.push_back(u);
    edges_.push_back(high);
  }
  integrals_.resize(edges_.size());
  for (std::size_t i = states_.size(); i-- > 0;) {
    for (int c = 0; c < components_; ++c)
      integrals_[i][c] = integrals_[i + 1][c] + (edges_[i + 1] - edges_[i]) * states_[i][c];
  }
}

int RadialProfile::shell_at(double r) const {
  return static_cast<int>(std::upper_bound(edges_.begin() + 1, edges_.end() - 1, r) -
                          (edges_.begin() + 1));
}

bool RadialProfile::is_uniform(double low, double high) const {
  return high <= radius() && runs_[shell_at(high)] <= shell_at(low);
}

double RadialProfile::add_mean(double low, double high, double weight, Values& sum) const {
  const double end = std::min(high, radius());
  if (end <= low) return 0;
  const int first = shell_at(low);
  const int last = shell_at(end);
  const double share = (end - low) / (high - low);
  for (int c = 0; c < components_; ++c) {
    const double mean = runs_[last] <= first ? states_[first][c]
                                             : ((edges_[first + 1] - low) * states_[first][c] +
                                                (integrals_[first + 1][c] - integrals_[last][c]) +
                                                (end - edges_[last]) * states_[last][c]) /
                                                   (end - low);
    sum[c] += weight * share * mean;
  }
  return share;
}

}  // namespace machstem
