#include "machstem/schemes/central/edge_transfers.hpp"

#include <bit>
#include <map>

#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {

EdgeTransfers::EdgeTransfers(const CentralContext& context, const SideFaces& sides)
    : grid_(context.problem.grid()),
      boundaries_(context.problem.boundaries()),
      law_(context.problem.law()),
      band_(context.problem.bodies()->band()),
      subcells_(1 << grid_.dimensions()),
      velocity_(subcells_ * law_.components()),
      projection_(context, sides) {
  const int dimensions = grid_.dimensions();
  const CellBits& covered = context.problem.bodies()->cells().covered(Staggering::primal);
  std::map<Index, int> numbers;
  for_each_cell(grid_.owned(Staggering::staggered), [&](const Index& cell) {
    if (!context.problem.bodies()->cells().covered(Staggering::staggered).has(cell)) return;
    const Box donors = overlapping_cells(Box::of(cell), Staggering::staggered, dimensions);
    bool straddles = false;
    for_each_cell(donors,
                  [&](const Index& donor) { straddles = straddles || !covered.has(donor); });
    if (!straddles) return;
    const int corner = numbers[cell] = add_corner(cell);
    for_each_cell(donors, [&, place = 0](const Index& donor) mutable {
      gifts_.push_back({donor, subcells_ - 1 - place, corner, place});
      ++place;
    });
  });
  own_ = static_cast<int>(corners_.size());
  std::ranges::sort(gifts_, {}, [](const Gift& gift) { return memory_order(gift.cell); });

  for (int k = 0; const BandEdge& edge : band_.edges) {
    const int d = edge.direction;
    for (int place = 0; place < subcells_; ++place) {
      if ((place >> d & 1) != 0) continue;
      Index cell = shifted(edge.cell, d, edge.side);
      for (int e = 0; e < dimensions; ++e) cell[e] += e == d ? 0 : 1 - (place >> e & 1);
      const auto [known, is_new] = numbers.try_emplace(cell);
      if (is_new) known->second = add_corner(cell);
      parts_.push_back({k, known->second, place});
    }
    ++k;
  }

  std::vector<CellItem> items;
  for (const Corner& corner : corners_) items.push_back({grid_.global(corner.cell)});
  exchange_ = std::make_unique<ListExchange>(grid_, items, own_);
  taken_ = StateTable(subcells_ * law_.components(), own_);
  terms_ = StateTable(velocity_ + dimensions, std::ssize(corners_));
  amounts_ = StateTable(law_.components(), std::ssize(band_.edges));
}

int EdgeTransfers::add_corner(const Index& cell) {
  const Mesh& mesh = grid_.mesh();
  const Index at = mesh.wrapped(grid_.global(cell));
  Corner corner{cell, {}, {}, mesh.volume(at, Staggering::staggered)};
  for (int d = 0; d < grid_.dimensions(); ++d) {
    corner.volume_share[d] = mesh.half_volume_factor(d, at[d], Staggering::staggered, 1) /
                             mesh.volume_factor(d, at[d], Staggering::staggered);
    const auto area = [&](double offset) { return mesh.area_factor(d, at[d] + offset); };
    const double growth = area(0.5) - area(-0.5);
    corner.hoop_share[d] = growth > 0 ? (area(0.5) - area(0)) / growth : corner.volume_share[d];
  }
  for_each_cell(overlapping_cells(Box::of(at), Staggering::staggered, grid_.dimensions()),
                [&, place = 0](const Index& primal) mutable {
                  corner.sizes[place++] = mesh.volume(mesh.wrapped(primal));
                });
  corners_.push_back(corner);
  return static_cast<int>(corners_.size()) - 1;
}

// The projection makes a new cell the mean of what it gives as its subcells. Those share a source
// equally, so half of it is set aside here: its slope would pass for a flux.
void EdgeTransfers::take(const Projection::Donors& donors) {
  const int hoop = grid_.mesh().has_radius() ? law_.variables().normal[grid_.dimensions() - 1] : -1;
  std::optional<Index> known;
  ConstRows subcells;
  for (const auto& [cell, subcell, corner, place] : gifts_) {
    const Index pack{pack_start(cell[0]), cell[1], cell[2]};
    if (pack != known) subcells = projection_.subcells_of(donors, pack);
    known = pack;
    for (int c = 0; c < law_.components(); ++c) {
      const int first = c * subcells_;
      const double source = *donors.with_source.at(cell)[c] - *donors.reconstructed.at(cell)[c];
      taken_[corner][first + place] =
          corners_[corner].size / subcells_ *
          (subcells[first + subcell][cell[0] - pack[0]] - (c == hoop ? 0 : source / 2));
    }
  }
  for (int corner = 0; corner < own_; ++corner) share_at_walls(corner, donors.time);
}

// At a wall of the domain, a ghost gives on behalf of the cell inside (see `SideFaces`). Both are
// taken to have given their mean, so that nothing seems to cross the wall.
void EdgeTransfers::share_at_walls(int corner, double time) const {
  const Mesh& mesh = grid_.mesh();
  const Index& cell = corners_[corner].cell;
  const Index at = grid_.global(cell);
  for (int d = 0; d < grid_.dimensions(); ++d) {
    if (mesh.periodic[d] || (at[d] != 0 && at[d] != mesh.cells[d])) continue;
    const DomainSide& side = boundaries_.side(d, at[d] == 0 ? lower_side : upper_side);
    if (!side.kind_at(grid_.centre(cell, Staggering::staggered), time).line.is_closed()) continue;
    for (int lower = 0; lower < law_.components() * subcells_; ++lower) {
      if ((lower >> d & 1) != 0 || lower / subcells_ == law_.variables().normal[d]) continue;
      double* taken = taken_[corner];
      const double both = taken[lower] + taken[lower | 1 << d];
      taken[lower | 1 << d] = corners_[corner].volume_share[d] * both;
      taken[lower] = both - taken[lower | 1 << d];
    }
  }
}

void EdgeTransfers::hand_back(const Projection::Donors& donors) {
  const int dimensions = grid_.dimensions();
  const int radial = law_.variables().normal[dimensions - 1];
  std::optional<Index> known;
  ConstRows subcells;
  for (int k = 0; k < own_; ++k) {
    const Corner& corner = corners_[k];
    const Index pack{pack_start(corner.cell[0]), corner.cell[1], corner.cell[2]};
    if (pack != known) subcells = projection_.subcells_of(donors, pack);
    known = pack;
    const ConstRows state = donors.averages.at(corner.cell);
    for (int d = 0; d < dimensions; ++d)
      terms_[k][velocity_ + d] =
          *state[law_.variables().normal[d]] / *state[*law_.variables().density];
    for (int c = 0; c < law_.components(); ++c) {
      const int first = c * subcells_;
      double* m = terms_[k] + first;
      for (int place = 0; place < subcells_; ++place) {
        m[place] =
            corner.sizes[place] / subcells_ * subcells[first + place][corner.cell[0] - pack[0]] -
            taken_[k][first + place];
      }
      const Vector& w = c == radial ? corner.hoop_share : corner.volume_share;
      for (int d = 0; d < dimensions; ++d) {
        for (int lower = 0; lower < subcells_; ++lower) {
          if ((lower >> d & 1) != 0) continue;
          m[lower] += m[lower | 1 << d];
          m[lower | 1 << d] -= w[d] * m[lower];
        }
      }
    }
  }
}

void EdgeTransfers::sum_parts() {
  const int dimensions = grid_.dimensions();
  const Variables& variables = law_.variables();
  const int radial = variables.normal[dimensions - 1];
  std::fill(amounts_[0], amounts_[std::ssize(band_.edges)], 0.0);
  for (const auto& [edge, corner, place] : parts_) {
    const int d = band_.edges[edge].direction;
    for (int set = 1; set < subcells_; ++set) {
      if ((set >> d & 1) == 0) continue;
      const auto factor = [&, place = place](const Vector& w) {
        double product = 1;
        for (int e = 0; e < dimensions; ++e) {
          const bool upper = (place >> e & 1) != 0;
          if (e != d) product *= (set >> e & 1) != 0 ? (upper ? 1 : -1) : (upper ? w[e] : 1 - w[e]);
        }
        return product;
      };
      const std::array factors{factor(corners_[corner].volume_share),
                               factor(corners_[corner].hoop_share)};
      const double share = 1.0 / std::popcount(static_cast<unsigned>(set));
      const auto term = [&, corner = corner](int c) {
        return factors[c == radial ? 1 : 0] * terms_[corner][c * subcells_ + set];
      };
      double* amount = amounts_[edge];
      for (int c = 0; c < law_.components(); ++c) amount[c] += share * term(c);
      for (int e = 0; e < dimensions; ++e) {
        if ((set >> e & 1) == 0) continue;
        const double v = terms_[corner][velocity_ + e];
        const double push =
            ((e == d ? 1 : 0) - share) * (term(variables.normal[e]) - v * term(*variables.density));
        amount[variables.normal[e]] += push;
        amount[*variables.energy] += v * push;
      }
    }
  }
}

void EdgeTransfers::record(const Projection::Donors& donors) {
  if (donors.averages.staggering() == Staggering::primal) return take(donors);
  hand_back(donors);
  exchange_->fill_ghosts(terms_);
  sum_parts();
}

}  // namespace machstem
