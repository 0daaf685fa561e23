#include "machstem/schemes/central/projection.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/central/neighbourhood.hpp"
#include "machstem/schemes/central/side_faces.hpp"
#include "machstem/schemes/row_window.hpp"

namespace machstem {
namespace {

template <int D>
using BySet = std::array<Pack, 1U << D>;

/// Stores one component's subcell averages, which lie `stride` apart. In the plane they are
/// (u +- m_xy) +- (m_x +- m_y), a form that treats x and y alike.
template <int D>
[[gnu::always_inline]] inline void store_subcells(BySet<D> m, double* out, std::ptrdiff_t stride) {
  if constexpr (D == 1) {
    store(out, m[0] - m[1]);
    store(out + stride, m[0] + m[1]);
  } else if constexpr (D == 2) {
    store(out, (m[0] + m[3]) - (m[1] + m[2]));
    store(out + stride, (m[0] - m[3]) + (m[1] - m[2]));
    store(out + 2 * stride, (m[0] - m[3]) - (m[1] - m[2]));
    store(out + 3 * stride, (m[0] + m[3]) + (m[1] + m[2]));
  } else {
    store_subcells<2>({m[0] - m[4], m[1] - m[5], m[2] - m[6], m[3] - m[7]}, out, stride);
    store_subcells<2>({m[0] + m[4], m[1] + m[5], m[2] + m[6], m[3] + m[7]}, out + 4 * stride,
                      stride);
  }
}

/// The same for unequal cells, which `gather_row` must weigh.
template <int D>
[[gnu::always_inline]] inline void store_subcells(BySet<D> m, const UnequalSubcells<D>& halves,
                                                  int i, double* out, std::ptrdiff_t stride) {
  halves.split(i, m);
  for (int s = 0; s < 1 << D; ++s) store(out + s * stride, m[s]);
}

/// Subcell s of component c goes to `out[s]`.
template <int D>
void set_stored_subcells(const Projection::Donors& donors, const Index& first, int c, Rows out,
                         int n) {
  for (int i = 0; i < n; i += pack_width) {
    BySet<D> m{load(donors.with_source.at(first)[c] + i)};
    for (int set = 1; set < 1 << D; ++set)
      m[set] = load(donors.subcells.moments[set].at(first)[c] + i);
    store_subcells<D>(m, out.data + i, out.stride);
  }
}

/// The same with explicit mixed moments, which a troubled cell goes without.
template <int D, bool Equal>
[[gnu::flatten, gnu::noinline]] void set_subcells(const Projection::Donors& donors,
                                                  const SubcellGeometry& geometry,
                                                  const Index& first, int c, Rows out, int n) {
  const UnequalSubcells<D> halves(geometry, donors.averages.staggering(), first);
  const Layout layout = donors.averages.layout();
  const std::ptrdiff_t coming = to_next_in_slab(layout, D, c, donors.averages.components());
  const LaneBits* troubled = donors.subcells.troubled().any.at(first);
  const double* averages = donors.reconstructed.at(first)[c];
  const double* with_source = donors.with_source.at(first)[c];
  std::array<const double*, D> moments{};
  for (int d = 0; d < D; ++d) moments[d] = donors.subcells.moments[1 << d].at(first)[c];
  for (int i = 0, p = 0; i < n; i += pack_width, ++p) {
    const FieldNeighbours u(averages + i, layout);
    const Mask flat = mask_of(troubled[p]);
    prefetch(u.centre + 2 * layout.stride[D - 1] + coming);
    BySet<D> m;
    m[0] = load(with_source + i);
    for (int d = 0; d < D; ++d) {
      prefetch(moments[d] + i + coming);
      m[1 << d] = load(moments[d] + i);
    }
    if constexpr (D > 1) m[0b011] = select(flat, Pack(0.0), mixed_moment_in(u, 0, 1));
    if constexpr (D > 2) {
      m[0b101] = select(flat, Pack(0.0), mixed_moment_in(u, 0, 2));
      m[0b110] = select(flat, Pack(0.0), mixed_moment_in(u, 1, 2));
      m[0b111] = select(flat, Pack(0.0), triple_moment(u));
    }
    if constexpr (Equal) {
      store_subcells<D>(m, out.data + i, out.stride);
    } else {
      store_subcells<D>(m, halves, i, out.data + i, out.stride);
    }
  }
}

/// One component of a row of new cells, from the subcells of the donors on either side of it along
/// y. In 3D it also replaces `lower_plane`.
template <int D>
[[gnu::flatten]] void gather_row(ConstRows below, ConstRows above, double* lower_plane, double* out,
                                 std::ptrdiff_t coming, int n) {
  for (int i = 0; i < n; i += pack_width) {
    const auto in_plane = [&](int s) {
      return (load(below[s + 3] + i) + load(above[s] + i + 1)) +
             (load(below[s + 2] + i + 1) + load(above[s + 1] + i));
    };
    Pack sum = D == 1 ? load(above[1] + i) + load(above[0] + i + 1) : in_plane(0);
    if constexpr (D == 3) {
      sum += load(lower_plane + i);
      store(lower_plane + i, in_plane(4));
    }
    prefetch(out + i + coming);
    store(out + i, (1.0 / (1 << D)) * sum);
  }
}

void add_first_order(const SourceTerm& term, const Projection::Donors& donors, const Site& site,
                     RowFactor weight, Rows to, int n) {
  if (term.components.count == 0) return;
  const ConstRows rate = term.first_order(site, donors.averages.at(site.first), donors.dt, n);
  for (int k = 0; k < term.components.count; ++k)
    add_products(donors.dt, weight, rate[k], to[term.components.first + k], n);
}

}  // namespace

Projection::Projection(const CentralContext& context, const SideFaces& sides)
    : problem_(context.problem),
      law_(problem_.law()),
      balance_(context.balance),
      sides_(sides),
      geometry_(problem_.grid()),
      equal_cells_(problem_.grid().mesh().equal_cells()) {
  const int count = law_.components();
  const int length = std::min(longest_tile_row(law_.dimensions()), problem_.grid().longest_row());
  for (RowBuffer& row : subcells_)
    row = problem_.grid().scratch_rows(count << law_.dimensions(), length);
  lower_plane_ = problem_.grid().scratch_rows(
      law_.dimensions() == 3 ? count * (tile_rows_in_3d + 1) : 0, length);
  fluxes_ = problem_.grid().scratch_rows(law_.dimensions() * count, length);
}

/// Takes some components through a slab of donors, whose rows start on an aligned pack. In 3D the
/// first slab of a tile only fills `lower_plane_`.
template <int D, class SetSubcells>
void Projection::sweep_slab(const Box& tile, const Box& slab, Components components, Field& to,
                            SetSubcells set_subcells) {
  const Index lowest = overlapping_cells(tile, to.staggering(), D).begin;
  const int shift = lowest[0] - slab.begin[0];
  const int count = law_.components();
  for_each_row(slab, [&](const Index& first) {
    const Rows above = subcells_[first[1] & 1].rows();
    const Rows below = subcells_[~first[1] & 1].rows();
    set_subcells(first, components.first, above.from(components.first << D), slab.size(0));
    Index cell = tile.begin;
    for (int d = 1; d < D; ++d) cell[d] += first[d] - lowest[d] - 1;
    if (cell[1] < tile.begin[1]) return;
    const Rows plane = lower_plane_.rows(D == 3 ? (1 + cell[1] - tile.begin[1]) * count : 0);
    const Rows out = cell[2] >= tile.begin[2] ? to.at(cell) : lower_plane_.rows();
    for (int c = components.first; c < components.end(); ++c) {
      gather_row<D>(below.from(c << D) + shift, above.from(c << D) + shift, plane[c], out[c],
                    to_next_in_slab(to.layout(), D, c, count), tile.size(0));
    }
  });
}

/// `set_subcells(first, c, out, n)` sets `together` components from c on.
template <int D, class SetSubcells>
void Projection::sweep(const Box& box, int together, Field& to, SetSubcells set_subcells,
                       const RowDone& done) {
  constexpr int last = std::max(D - 1, 1);
  for_each_tile(box, D, [&](const Box& tile) {
    const Box donors = overlapping_cells(tile, to.staggering(), D);
    const Box packs = donors.with(0, pack_start(donors.begin[0]), donors.end[0]);
    int complete = tile.begin[last] - (D > 1 ? 1 : 0);
    for_each_slab(packs, D, [&](const Box& slab) {
      for (int c = 0; c < law_.components(); c += together)
        sweep_slab<D>(tile, slab, {c, together}, to, set_subcells);
      if (complete++ < tile.begin[last]) return;
      for_each_row(tile.with(last, complete - 1, complete), [&](const Index& cell) {
        balance_.add_rest(Site::on(to.staggering(), cell, 0), Unknowns::averages, to.at(cell),
                          tile.size(0));
        if (done) done(cell, tile.size(0));
      });
    });
  });
}

template <int D>
void Projection::set_row(const Donors& donors, const Index& first, int c, Rows out, int n) const {
  if (D > 1 && donors.subcells.stores(donors.subcells.count() - 1)) {
    set_stored_subcells<D>(donors, first, c, out, n);
  } else if (equal_cells_) {
    set_subcells<D, true>(donors, geometry_, first, c, out, n);
  } else {
    set_subcells<D, false>(donors, geometry_, first, c, out, n);
  }
}

ConstRows Projection::subcells_of(const Donors& donors, const Index& pack) {
  with_constant<1, max_dimensions>(law_.dimensions(), [&](auto d) {
    for (int c = 0; c < law_.components(); ++c)
      set_row<d()>(donors, pack, c, subcells_[0].rows(c << d()), pack_width);
  });
  return subcells_[0].rows();
}

void Projection::project(const Donors& donors, const Box& box, Field& to, const RowDone& done) {
  with_constant<1, max_dimensions>(law_.dimensions(), [&](auto dimensions) {
    constexpr int D = dimensions();
    const auto set_high_row = [&](const Index& first, int c, Rows out, int n) {
      set_row<D>(donors, first, c, out, n);
    };
    sweep<D>(box, 1, to, set_high_row, done);
  });
}

void Projection::add_first_order_source(const Donors& donors, const Index& first, Rows out,
                                        int n) const {
  const Site site = Site::on(donors.averages.staggering(), first, donors.time);
  copy_rows(donors.reconstructed.at(first), out, law_.components(), n);
  for (const auto& term : balance_.sources())
    add_first_order(*term, donors, site, term->weights(site).mean, out, n);
}

Rows Projection::inner_first_order_moments(const Donors& donors, const Index& first, int n) {
  const int count = law_.components();
  const Site site = Site::on(donors.averages.staggering(), first, donors.time);
  balance_.fluxes(site, Unknowns::averages, donors.averages.at(first), fluxes_.rows(), n);
  for (int d = 0; d < law_.dimensions(); ++d) {
    const RowFactor weight = geometry_.along(d, site.staggering()).flux_weight.row(first);
    for (int c = d * count; c < (d + 1) * count; ++c) {
      for (int i = 0; i < n; i += pack_width)
        store(fluxes_[c] + i, donors.dt * factors_at(weight, i) * load(fluxes_[c] + i));
    }
  }
  for (const auto& term : balance_.sources()) {
    if (const std::optional<RowFactor> weight = term->weights(site).moment)
      add_first_order(*term, donors, site, *weight, fluxes_.rows((law_.dimensions() - 1) * count),
                      n);
  }
  return fluxes_.rows();
}

ConstRows Projection::first_order_moments(const Donors& donors, const Index& first, int n) {
  const Rows moments = inner_first_order_moments(donors, first, n);
  sides_.replace_first_order(donors.averages.staggering(), first, moments, n);
  return moments;
}

void Projection::project_first_order(const Donors& donors, const Box& box, Field& to) {
  const int count = law_.components();
  with_constant<1, max_dimensions>(law_.dimensions(), [&](auto dimensions) {
    constexpr int D = dimensions();
    const auto set_low_row = [&](const Index& first, int /*c*/, Rows out, int n) {
      const UnequalSubcells<D> halves(geometry_, donors.averages.staggering(), first);
      const ConstRows moments = first_order_moments(donors, first, n);
      for (int c = 0; c < count; ++c) {
        for (int i = 0; i < n; i += pack_width) {
          BySet<D> m;
          m.fill(Pack(0.0));
          m[0] = load(donors.with_source.at(first)[c] + i);
          for (int d = 0; d < D; ++d) m[1 << d] = load(moments[d * count + c] + i);
          equal_cells_ ? store_subcells<D>(m, out[c << D] + i, out.stride)
                       : store_subcells<D>(m, halves, i, out[c << D] + i, out.stride);
        }
      }
    };
    sweep<D>(box, count, to, set_low_row, {});
  });
}

}  // namespace machstem
