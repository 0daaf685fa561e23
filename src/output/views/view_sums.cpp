#include "machstem/output/views/view_sums.hpp"

#include "machstem/core/lists.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/refine/finest_cells.hpp"
#include "machstem/refine/hierarchy.hpp"

namespace machstem {
namespace {

/// From the indices of one level to those that overlap them, `levels` finer or coarser.
Box on_level(Box cells, int levels, auto is_scaled) {
  for (int d = 0; d < max_dimensions; ++d) {
    if (!is_scaled(d)) continue;
    cells = levels >= 0
                ? cells.with(d, cells.begin[d] << levels, cells.end[d] << levels)
                : cells.with(d, cells.begin[d] >> -levels, ((cells.end[d] - 1) >> -levels) + 1);
  }
  return cells;
}

/// Adds the cells of one block or patch. Indices are the global ones of its level.
class PartSummer {
 public:
  PartSummer(const ViewGrid& view, const FinestCells& part, const Hierarchy* finer)
      : view_(view),
        part_(part),
        grid_(part.problem.grid()),
        mesh_(grid_.mesh()),
        finer_by_(part.level - view.view().level),
        region_(
            overlap(on_level(view.range(), finer_by_, [&](int d) { return d < mesh_.dimensions; }),
                    {{}, mesh_.cells})) {
    Box layers;
    for (int d = 0; d < mesh_.dimensions; ++d) {
      if (!view.view().slice[d]) continue;
      const int holder = Axis::of(mesh_, d).cell_at(*view.view().slice[d]);
      region_ = region_.with(d, holder, holder + 1);
      layers.end[d] = 2;
    }
    for_each_cell(layers, [&](const Index& choice) { add_layer(choice, finer); });
  }

  /// Collective on level 0.
  void add_to(std::vector<ViewSums>& all, QuantityRows& rows) {
    Box bounds{{}, {}};
    for (const Source& source : sources_) bounds = bounding(bounds, source.cells);
    if (bounds.count() == 0) return rows.for_each_in(bounds, part_.state, {});
    const auto keeps = [&](int d) { return d < mesh_.dimensions && view_.keeps(d); };
    Box cells = on_level(bounds, std::min(-finer_by_, 0), keeps);
    for (int d = 0; d < mesh_.dimensions; ++d) {
      if (!keeps(d)) cells = cells.with(d, 0, 1);
      for (int i = bounds.begin[d]; i < bounds.end[d]; ++i) weights_[d].push_back(weight_of(d, i));
    }
    all.push_back({CellValues(cells, static_cast<int>(view_.view().fields.size()) + 1),
                   std::max(-finer_by_, 0)});
    rows.for_each_in(grid_.local(bounds), part_.state,
                     [&](const Index& first, std::span<const double* const> values) {
                       for (const Source& source : sources_)
                         add_row(source, bounds, first, values, all.back().sums);
                     });
  }
  [[nodiscard]] bool is_idle() const { return sources_.empty(); }

 private:
  struct Source {
    Box cells;
    double weight;
  };

  // A slice is linear between the layer that holds it and the next. The finest level that has the
  // first gives both: a patch from its halo, and level 0 from whichever block owns each.
  void add_layer(const Index& choice, const Hierarchy* finer) {
    Index way{};
    double weight = 1;
    for (int d = 0; d < mesh_.dimensions; ++d) {
      if (!view_.view().slice[d]) continue;
      const int own = region_.begin[d];
      const double offset = *view_.view().slice[d] - mesh_.centre(d, own);
      const int next = own + (offset < 0 ? -1 : 1);
      const bool exists = mesh_.periodic[d] || (next >= 0 && next < mesh_.cells[d]);
      const double share = exists ? offset / (mesh_.centre(d, next) - mesh_.centre(d, own)) : 0;
      weight *= choice[d] == 0 ? 1 - share : share;
      const int stored = grid_.is_window() ? next : mesh_.wrapped(shifted(Index{}, d, next))[d];
      way[d] = choice[d] == 0 ? 0 : stored - own;
    }
    if (weight < 1e-12) return;
    const auto add = [&](const Box& cells) {
      if (cells.count() > 0) sources_.push_back({moved(cells, way), weight});
    };
    if (grid_.is_window()) {
      for (const Box& box : part_.boxes) add(overlap(grid_.global(box), region_));
      return;
    }
    const Box cells =
        overlap(moved(grid_.global(grid_.owned()), {-way[0], -way[1], -way[2]}), region_);
    if (finer == nullptr || finer->levels().size() == 1 || cells.count() == 0) return add(cells);
    const int D = mesh_.dimensions;
    for (const Box& gap : finer->levels()[1].arrangement.gaps(machstem::finer(cells, D)))
      add(coarser(gap, D));
  }

  [[nodiscard]] int target_of(int d, int index) const {
    return view_.keeps(d) ? index >> std::max(finer_by_, 0) : 0;
  }

  /// Along a mean it is a volume, and else a share of the view's cell.
  [[nodiscard]] double weight_of(int d, int index) const {
    if (view_.view().slice[d] || (view_.keeps(d) && finer_by_ <= 0)) return 1;
    const double volume = mesh_.volume_factor(d, index);
    if (view_.keeps(d)) return volume / view_.volume_factor(d, target_of(d, index));
    if (finer_by_ >= 0) return volume;
    const int within = std::min((index + 1) << -finer_by_, view_.range().end[d]) -
                       std::max(index << -finer_by_, view_.range().begin[d]);
    return std::ldexp(volume * within, finer_by_);
  }

  void add_row(const Source& source, const Box& bounds, const Index& first,
               std::span<const double* const> values, const CellValues& sums) {
    const Index cell = shifted(grid_.global(first), 0, source.cells.begin[0] - grid_.start()[0]);
    if (!contains(source.cells, cell)) return;
    double common = source.weight;
    Index target{sums.box().begin[0], 0, 0};
    for (int d = 1; d < mesh_.dimensions; ++d) {
      common *= weights_[d][cell[d] - bounds.begin[d]];
      target[d] = target_of(d, cell[d]);
    }
    const int n = source.cells.size(0);
    const int skipped = cell[0] - grid_.start()[0];
    row_.assign(n, common);
    const double* along_x = &weights_[0][cell[0] - bounds.begin[0]];
    for (int i = 0; i < n; ++i) row_[i] *= along_x[i];
    if (const Bodies* bodies = part_.problem.bodies()) {
      const double* fluid = bodies->cells().fluid().at(first)[0] + skipped;
      for (int i = 0; i < n; ++i) row_[i] *= fluid[i];
    }
    for (std::size_t k = 0; k <= values.size(); ++k) {
      const double* value = k < values.size() ? values[k] + skipped : nullptr;
      const auto term = [&, weights = row_.data()](int i) {
        return value == nullptr || weights[i] == 0 ? weights[i] : weights[i] * value[i];
      };
      double* out = sums.at(target)[static_cast<int>(k)];
      if (view_.keeps(0)) {
        const int shift = std::max(finer_by_, 0);
        for (int i = 0; i < n; ++i) out[((cell[0] + i) >> shift) - target[0]] += term(i);
        continue;
      }
      double sum = 0;
      for (int i = 0; i < n; ++i) sum += term(i);
      *out += sum;
    }
  }

  const ViewGrid& view_;
  const FinestCells& part_;
  const Grid& grid_;
  const Mesh& mesh_;
  int finer_by_;  ///< levels, than the view
  Box region_;
  std::vector<Source> sources_;
  std::array<std::vector<double>, max_dimensions> weights_;
  std::vector<double> row_;
};

}  // namespace

std::vector<ViewSums> sum_for_view(const ViewGrid& grid, const Problem& problem, const State& state,
                                   const Hierarchy* finer, QuantityRows& coarsest) {
  std::vector<ViewSums> all;
  for (const FinestCells& part : finest_cells(problem, state, finer)) {
    PartSummer summer(grid, part, finer);
    if (part.level == 0) {
      summer.add_to(all, coarsest);
    } else if (!summer.is_idle()) {
      QuantityRows rows(part.problem, grid.view().fields);
      summer.add_to(all, rows);
    }
  }
  return all;
}

// A message has the shift, the box's corners, and then the sums.
CellValues collect_view(MPI_Comm comm, const ViewGrid& grid, std::span<const ViewSums> own,
                        const std::function<Box(int rank)>& wanted) {
  const int fields = static_cast<int>(grid.view().fields.size());
  const auto keeps = [&](int d) { return d < grid.dimensions() && grid.keeps(d); };
  std::vector<std::vector<double>> messages(size_of(comm));
  for (int rank = 0; rank < std::ssize(messages); ++rank) {
    const Box box = wanted(rank);
    for (const auto& [sums, shift] : box.count() > 0 ? own : own.first(0)) {
      const Box part = overlap(sums.box(), on_level(box, -shift, keeps));
      if (part.count() == 0) continue;
      std::vector<double>& message = messages[rank];
      message.push_back(shift);
      for (const Index& corner : {part.begin, part.end})
        message.insert(message.end(), corner.begin(), corner.end());
      for (int k = 0; k <= fields; ++k) {
        for_each_row(part, [&, &sums = sums](const Index& first) {
          message.insert(message.end(), sums.at(first)[k], sums.at(first)[k] + part.size(0));
        });
      }
    }
  }
  if (messages.size() > 1) messages = swap_lists(comm, messages);
  CellValues means(wanted(rank_in(comm)), fields + 1);
  for (const std::vector<double>& message : messages) {
    for (const double* next = message.data(); next != message.data() + message.size();) {
      const auto shift = static_cast<int>(*next++);
      Box part;
      for (Index* corner : {&part.begin, &part.end}) {
        for (int& index : *corner) index = static_cast<int>(*next++);
      }
      const Box cells = overlap(on_level(part, shift, keeps), means.box());
      for (int k = 0; k <= fields; ++k, next += part.count()) {
        for_each_row(cells, [&](const Index& first) {
          const double* from =
              next + place_in(part, {part.begin[0], first[1] >> shift, first[2] >> shift});
          double* to = means.at(first)[k];
          for (int i = 0; i < cells.size(0); ++i)
            to[i] += from[((first[0] + i) >> shift) - part.begin[0]];
        });
      }
    }
  }
  const Rows rows = means.rows();
  for (int k = 0; k < fields; ++k) {
    for (int i = 0; i < means.count(); ++i)
      rows[k][i] = rows[fields][i] > 0 ? rows[k][i] / rows[fields][i] : NAN;
  }
  return means;
}

}  // namespace machstem
