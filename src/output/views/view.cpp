#include "machstem/output/views/view.hpp"

#include <fmt/format.h>

#include <numeric>

#include "machstem/casefile/reader.hpp"
#include "machstem/casefile/settings.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/files/provenance.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/snapshot.hpp"
#include "machstem/output/views/spectrum.hpp"

namespace machstem {
namespace {

/// A direction that the view does not keep has the two edges of its range, and no centres.
struct ViewAxis {
  std::string edges_name, centres_name;
  std::vector<double> edges{};
};

std::vector<ViewAxis> axes_of(const ViewGrid& grid, const Mesh& mesh) {
  std::vector<ViewAxis> axes;
  if (grid.view().is_spectrum()) {
    axes.push_back({"wavenumber_edges", "wavenumber"});
    for (int k = 0; k <= shells_of_spectrum(grid, mesh); ++k) axes[0].edges.push_back(k - 0.5);
    return axes;
  }
  for (int d = 0; d < grid.dimensions(); ++d) {
    const std::string name{"xyz"[d]};
    axes.push_back({name, grid.keeps(d) ? name + "_centre" : ""});
    const Box& range = grid.range();
    for (int i = range.begin[d]; i <= range.end[d]; i += grid.keeps(d) ? 1 : range.size(d))
      axes.back().edges.push_back(grid.edge(d, i));
  }
  return axes;
}

void write_axis(Hdf5Writer& file, const ViewAxis& axis) {
  const auto write = [&](const std::string& name, const std::vector<double>& values) {
    const Index count{static_cast<int>(values.size()), 1, 1};
    file.write(name, {.whole = count, .count = count}, values);
    file.make_coordinate(name);
  };
  write(axis.edges_name, axis.edges);
  std::vector<double> centres;
  for (std::size_t i = 1; i < axis.edges.size(); ++i)
    centres.push_back(std::midpoint(axis.edges[i - 1], axis.edges[i]));
  if (!axis.centres_name.empty()) write(axis.centres_name, centres);
}

/// All its keys but the interval, as lines of TOML, and the formulas of its derived fields.
std::string identity_of_view(const Case& spec, const ViewSpec& view) {
  const std::string table = fmt::format("view.{}.", view.name);
  std::string text;
  for (const auto& [key, value] : settings_in(resolved_toml(spec))) {
    if (key.starts_with(table) && !key.ends_with(".interval"))
      text += fmt::format("{} = {}\n", key.substr(table.size()), value);
  }
  for (const auto& [name, formula] : view.fields) {
    if (formula && formula->text != name) text += fmt::format("# {} = {}\n", name, formula->text);
  }
  return text;
}

RecordLayout layout_of(const Case& spec, const ViewGrid& grid) {
  const std::vector<ViewAxis> axes = axes_of(grid, spec.mesh);
  RecordLayout layout{identity_of_view(spec, grid.view()), names_of(grid.view().fields), {}};
  layout.numbers = names_of(grid.view().integrals);
  for (const Quantity& number : grid.view().derived) layout.numbers.push_back(number.name);
  layout.precision = precision_of(spec);
  const std::string resolved = resolved_toml(spec);
  layout.description_bytes = std::ssize(resolved) + std::ssize(layout.identity);
  for (const ViewAxis& axis : axes) {
    layout.description_bytes += 16 * std::ssize(axis.edges);
    if (axis.centres_name.empty()) continue;
    layout.shape[layout.axes.size()] = static_cast<int>(axis.edges.size()) - 1;
    layout.axes.push_back(axis.centres_name);
  }
  layout.describe = [&spec, axes, resolved](Hdf5Writer& file) {
    file.set_integer("format_version", format_version);
    file.set_text("title", spec.title);
    file.set_text("scheme", spec.scheme.name);
    file.set_text("case", resolved);
    for (const ViewAxis& axis : axes) write_axis(file, axis);
  };
  return layout;
}

}  // namespace

std::int64_t expected_records(const Case& spec, const ViewSpec& view, double time) {
  const std::optional<double> interval = view.interval ? view.interval : spec.output.interval;
  const double later = interval ? std::ceil(spec.time.end / *interval * (1 - 1e-12)) -
                                      multiples_reached(time, *interval)
                                : 1;
  const auto steps = static_cast<double>(spec.time.max_steps.value_or(1'000'000'000));
  return 1 + std::llround(std::min(later, steps));
}

std::int64_t values_in_record(const Case& spec, const ViewSpec& view) {
  const ViewGrid grid(view, spec.mesh);
  return std::ssize(view.fields) *
         (view.is_spectrum() ? shells_of_spectrum(grid, spec.mesh) : grid.cells().count());
}

View::View(const std::filesystem::path& folder, const Problem& problem, const ViewSpec& view,
           const State& state)
    : problem_(problem),
      comm_(problem.grid().comm()),
      grid_(view, problem.spec().mesh),
      rows_(std::in_place, problem, view.fields),
      numbers_(problem.spec().scope, grid_),
      path_(folder / fmt::format("{}{}.h5", view_prefix, view.name)) {
  const Case& spec = problem.spec();
  on_root(comm_, [&] {
    RecordLayout layout = layout_of(spec, grid_);
    arrays_ = {path_.filename(), {}, {}, {static_cast<int>(layout.axes.size()), layout.shape}};
    for (const std::string& name : layout.arrays)
      arrays_.arrays.push_back({name, static_cast<int>(layout.precision)});
    for (const ViewAxis& axis : axes_of(grid_, spec.mesh))
      arrays_.edges.emplace_back(axis.edges_name, axis.edges.size());
    file_.emplace(path_, std::move(layout), expected_records(spec, view, state.time));
    bool is_same = true;
    for (const Quantities* list : {&view.fields, &view.integrals, &view.derived}) {
      for (const Quantity& one : *list)
        is_same = is_same && !is_redefined(spec, state.step, "", one.formula);
    }
    if (exists(path_) && !(is_same && file_->continue_until(state.time))) {
      warn(fmt::format("{} is of another view, or damaged; it is now in {}", arrays_.file,
                       set_aside_copy(path_)));
      remove(path_);
    }
    is_empty_ = file_->times().empty();
    renew_index();
  });
  MPI_Bcast(&is_empty_, 1, MPI_C_BOOL, 0, comm_);
}

bool View::is_due(const Observation& observation) const {
  if (observation.first) return is_empty_;
  const std::optional<double> interval = grid_.view().interval;
  if (!interval) return observation.output_time;
  return observation.passes(*interval) || (observation.outcome && observation.output_time);
}

void View::enter_block(const Handover& /*handover*/, const State& /*state*/) {
  rows_.emplace(problem_, grid_.view().fields);
}

void View::observe(const Observation& observation) {
  const State& state = observation.state;
  if (is_due(observation)) {
    const std::vector<ViewSums> sums =
        sum_for_view(grid_, problem_, state, observation.finer, rows_.value());
    on_root(comm_, [&] { file_.value().begin_record(state.time, state.step); });
    if (grid_.view().is_spectrum()) {
      write(find_spectrum(comm_, grid_, problem_.spec().mesh, sums),
            {1, arrays_.record.whole, {}, arrays_.record.whole});
    } else {
      write_cells(sums, state.time);
    }
    on_root(comm_, [&] {
      file_.value().write_numbers(numbers_.take(state.time));
      file_.value().end_record();
      if (indexed_ == 0 || since_index_.seconds() > 1 + 200 * index_seconds_) renew_index();
    });
  }
  if (observation.outcome && observation.outcome != Outcome::interrupted)
    on_root(comm_, [&] { file_.value().trim(); });
}

// Rank 0 takes a band of layers at a time.
void View::write_cells(std::span<const ViewSums> sums, double time) {
  constexpr std::int64_t most_cells = 1 << 16;
  const Box all = grid_.cells();
  int last = max_dimensions - 1;
  while (last > 0 && all.size(last) == 1) --last;
  const auto layers =
      static_cast<int>(std::max<std::int64_t>(1, most_cells * all.size(last) / all.count()));
  for (int first = all.begin[last]; first < all.end[last]; first += layers) {
    const Box band = all.with(last, first, std::min(first + layers, all.end[last]));
    Slab slab{0, arrays_.record.whole};
    for (int d = 0; d < grid_.dimensions(); ++d) {
      if (!grid_.keeps(d)) continue;
      slab.start[slab.dimensions] = band.begin[d] - all.begin[d];
      slab.count[slab.dimensions++] = band.size(d);
    }
    const CellValues cells = collect_view(comm_, grid_, sums, [&](int rank) {
      return rank == 0 ? band : Box{{}, {}};
    });
    numbers_.add(cells, time);
    write(cells, slab);
  }
}

void View::write(const CellValues& values, const Slab& slab) const {
  on_root(comm_, [&] {
    for (int k = 0; k < std::ssize(arrays_.arrays); ++k)
      file_.value().write(k, slab, values.rows()[k]);
  });
}

void View::renew_index() {
  const std::vector<double>& times = file_.value().times();
  const auto index = std::filesystem::path(path_).replace_extension("xdmf");
  since_index_.reset();
  if (times.empty()) return void(remove(index));
  replace_file(MPI_COMM_SELF, index, records_xdmf_index(problem_.spec(), arrays_, times));
  index_seconds_ = since_index_.seconds();
  indexed_ = times.size();
}

void View::sync() {
  on_root(comm_, [&] {
    file_.value().sync();
    if (indexed_ < file_.value().times().size()) renew_index();
  });
}

}  // namespace machstem
