#include "machstem/run/initial_state.hpp"

#include <fmt/format.h>

#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/input/initial_file.hpp"
#include "machstem/input/source.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/sample_flow.hpp"

namespace machstem {
namespace {

/// Adds `changes` to the primitive variables of a row. Cells without any keep their bits, and
/// `place(i)` is null for those that do not matter.
void add_to_primitives(const Law& law, ConstRows changes, Rows u, int n, const RowBuffer& w,
                       auto place) {
  const int count = law.components();
  law.to_primitive(u, w.rows(), n);
  const Rows changed = w.rows(count);
  for (int i = 0; i < n; ++i) {
    bool is_changed = false;
    for (int c = 0; c < count; ++c) {
      w[c][i] += changes[c][i];
      is_changed = is_changed || changes[c][i] != 0;
    }
    changed[count][i] = is_changed ? 1 : 0;
    const std::string fault = is_changed ? fault_of_state(law.variables(), w.rows() + i) : "";
    if (fault.empty()) continue;
    changed[count][i] = 0;
    if (const std::optional<Vector> at = place(i)) {
      throw Error(ExitStatus::bad_input, fmt::format("initial.add: it leaves {} at {}", fault,
                                                     describe_place(*at, law.dimensions())));
    }
  }
  law.to_conserved(w.rows(), changed, n);
  for (int c = 0; c < count; ++c) {
    for (int i = 0; i < n; ++i) u[c][i] = changed[count][i] != 0 ? changed[c][i] : u[c][i];
  }
}

void add_changes(const Problem& problem, Unknowns unknowns, State& state) {
  const Grid& grid = problem.grid();
  const Law& law = problem.law();
  const Flow flow({problem.spec().initial.add, {}}, problem.spec(), law, Flow::Of::changes);
  const RowBuffer w(2 * law.components() + 1, grid.longest_row());
  Bodies* bodies = problem.bodies();
  Field changes(grid, law.components());
  sample_flow(flow, grid, unknowns, state.time, grid.owned(), changes);
  for_each_row(grid.owned(), [&](const Index& first) {
    add_to_primitives(
        law, changes.at(first), state.u.at(first), grid.owned().size(0), w, [&](int i) {
          const bool is_whole =
              bodies == nullptr || bodies->cells().fluid().at(first)[0][i] > 1 - 1e-9;
          return is_whole ? std::optional(grid.centre(shifted(first, 0, i))) : std::nullopt;
        });
  });
  if (bodies == nullptr) return;
  const Band& band = bodies->band();
  for (int k = 0; k < band.inner; ++k) {
    if (band.volumes[k].is_plain) continue;
    const Vector place = grid.mesh().wrapped(band.volumes[k].place);
    const Values change = flow.conserved(place, state.time);
    add_to_primitives(law, {change.data(), 1}, state.band.rows() + k, 1, w,
                      [&](int /*i*/) { return std::optional(place); });
  }
  bodies->load(state);
}

}  // namespace

void set_initial_state(const Problem& problem, Unknowns unknowns,
                       const std::optional<std::filesystem::path>& guess, State& state) {
  const InitialSpec& initial = problem.spec().initial;
  const bool is_whole = !problem.grid().is_window();
  const std::optional<std::filesystem::path> file = guess ? guess : initial.file;
  if ((!initial.file || initial.centre) && (is_whole || !guess))
    problem.set_initial(state.u, unknowns, state.band_rows());
  if (initial.centre && !guess) {
    for (const std::string& text : spread_initial_file(file.value(), problem, state)) warn(text);
  } else if (file) {
    const Notes notes = read_initial_file(*file, problem, state);
    if (is_whole) tell(notes);
  }
  if (!initial.add.empty() && !guess)
    collectively(problem.grid().comm(), [&] { add_changes(problem, unknowns, state); });
}

// A side that takes the initial formulas may be meant to bring in what they hold.
void warn_of_unseen_details(const Case& spec, const Diagnostics& first) {
  const Formulas& state = spec.initial.flow.state;
  if (state.empty() || spec.initial.file || has_boundary(spec, BoundaryKind::initial)) return;
  const Variables& variables = spec.equations.variables;
  bool is_uniform = true;
  for (int c = 0; c < variables.count(); ++c)
    is_uniform = is_uniform && first.minimum[c] == first.maximum[c];
  for (int c = 0; c < std::ssize(state); ++c) {
    const bool is_missing = variables.is_volume_fraction(c) && first.maximum[c] == 0;
    if (!(is_uniform || is_missing) || !Evaluator(spec.scope, {state[c]}).uses_place()) continue;
    return warn(fmt::format(
        "{}: it depends on the place, but is the same in all cells. A detail much smaller than a "
        "cell is not seen; use more grid.cells, refine.at_least or initial.centre",
        state[c].origin));
  }
}

}  // namespace machstem
