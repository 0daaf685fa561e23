#include "machstem/schemes/central/packets.hpp"

#include <bit>

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// Rows are averaged in pieces, whose samples stay in the first-level cache.
constexpr int sample_length = 64;

constexpr int filter_reach = 2;
constexpr int filter_width = 2 * filter_reach + 1;

/// Filters across five rows and hands each pack to `use(component, i, value)`.
template <class Use>
void filter_rows(const std::array<ConstRows, filter_width>& rows, int components, int n, Use use) {
  for (int c = 0; c < components; ++c) {
    const std::array at{rows[0][c], rows[1][c], rows[2][c], rows[3][c], rows[4][c]};
    for (int i = 0; i < n; i += pack_width) {
      use(c, i,
          face_filter(load(at[2] + i), load(at[1] + i) + load(at[3] + i),
                      load(at[0] + i) + load(at[4] + i)));
    }
  }
}

}  // namespace

PacketBuilder::PacketBuilder(Problem& problem)
    : problem_(problem),
      law_(problem.law()),
      terms_(law_.dimensions() + (problem.source().present() ? 1 : 0)),
      window_(law_.dimensions(), terms_ * law_.components(), filter_reach),
      samples_(2 * terms_ * law_.components(), sample_length),
      partial_((filter_width + 1) * law_.components() + 1, tile_row_capacity) {
  if (problem.source().present()) with_source_ = Field(problem.grid(), law_.components());
}

void PacketBuilder::average_in_time(std::span<const Instant> instants, const Index& first, Rows out,
                                    int n) {
  const int count = law_.components();
  const std::array sample{out, samples_.rows(), samples_.rows(terms_ * count)};
  for (std::size_t s = 0; s < instants.size(); ++s) {
    const Field& values = *instants[s].values;
    const Site site = Site::on(values.staggering(), first, instants[s].time);
    law_.fluxes(site, values.at(first), sample[s], n);
    if (!problem_.source().present()) continue;
    const Rows source = sample[s].from(law_.dimensions() * count);
    fill_rows(source, 0, count, n);
    problem_.source().add(site, values.at(first), 1, source, n);
  }
  if (instants.size() == 1) return;
  for (int c = 0; c < terms_ * count; ++c) {
    const std::array at{sample[0][c], sample[1][c], sample[2][c]};
    const Field& coming = *instants[1 + c / count % 2].values;
    const double* next_row = coming.at(shifted(first, 1, 1))[c % count];
    const double* next_start = instants[0].values->at(shifted(first, 1, 1))[c % count];
    for (int i = 0; i < n; i += pack_width) {
      prefetch(next_row + i);
      if (c < count) prefetch(next_start + i);
      store(at[0] + i, simpson(load(at[0] + i), load(at[1] + i), load(at[2] + i)));
    }
  }
}

/// to += weight * (the term, filtered along each of `directions`): z first, then y, then x. A cell
/// that is troubled along one of them goes unfiltered, for the filter would ring across the jump.
void PacketBuilder::add_filtered(const Index& first, int n, int term, unsigned directions,
                                 double weight, const CellParts& parts, Rows to) {
  const int count = law_.components();
  const int margin = (directions & 1U) != 0 ? whole_packs(filter_reach) : 0;
  const std::ptrdiff_t next_row = problem_.grid().layout().stride[1];
  const auto raw = [&](int j, int k) -> ConstRows {
    return window_.at({first[0] - margin, first[1] + j, first[2] + k}).from(term * count);
  };
  if (directions == 0) return add_scaled(weight, raw(0, 0), to, count, n);

  double* trouble = partial_[(filter_width + 1) * count];
  fill_rows({trouble, 0}, 0, 1, n);
  for (std::size_t d = 0; d < parts.near_trouble.size(); ++d) {
    const double* marks = parts.near_trouble[d].at(first)[0];
    for (int i = 0; (directions >> d & 1U) != 0 && i < n; i += pack_width) {
      prefetch(marks + i + next_row);
      store(trouble + i, max(load(trouble + i), load(marks + i)));
    }
  }
  const ConstRows plain = raw(0, 0) + margin;

  // The last direction to be filtered adds to the result; earlier ones fill a scratch row.
  const auto filter = [&](int d, int slot, auto row_at) -> ConstRows {
    if ((directions >> d & 1U) == 0) return row_at(0);
    std::array<ConstRows, filter_width> rows;
    for (int k = 0; k < filter_width; ++k) rows[k] = row_at(k - filter_reach);
    const Rows out = partial_.rows(slot * count);
    if (d == std::countr_zero(directions)) {
      filter_rows(rows, count, n, [=](int c, int i, Pack value) {
        value =
            select(load(trouble + i) < Pack(CellParts::troubled_mark), value, load(plain[c] + i));
        prefetch(to[c] + i + next_row);
        store(to[c] + i, fma(Pack(weight), value, load(to[c] + i)));
      });
    } else {
      filter_rows(rows, count, n + 2 * margin,
                  [=](int c, int i, Pack value) { store(out[c] + i, value); });
    }
    return out;
  };
  const ConstRows row = filter(1, filter_width, [&](int j) {
    return filter(2, j + filter_reach, [&](int k) { return raw(j, k); });
  });
  filter(0, 0, [&](int i) { return row + (margin + i); });
}

Field& PacketBuilder::add_transport(Field& averages, std::span<const Instant> instants, double dt,
                                    CellParts& parts) {
  const PhaseScope phase(Phase::update);
  const Grid& grid = problem_.grid();
  const int dimensions = grid.dimensions();
  const unsigned every_direction = parts.count() - 1;
  const bool has_source = problem_.source().present();
  window_.sweep(
      grid.owned(averages.staggering()).grown(1, dimensions),
      [&](const Index& first, Rows out, int n) {
        for (int i = 0; i < n; i += sample_length)
          average_in_time(instants, shifted(first, 0, i), out + i, std::min(sample_length, n - i));
      },
      [&](const Index& first, int n) {
        for (int d = 0; d < dimensions; ++d) {
          add_filtered(first, n, d, every_direction & ~(1U << d), 2 * dt / grid.mesh().spacing(d),
                       parts, parts.moments[1 << d].at(first));
        }
        if (!has_source) return;
        copy_rows(averages.at(first), with_source_.at(first), law_.components(), n);
        add_filtered(first, n, dimensions, every_direction, dt, parts, with_source_.at(first));
      });
  if (!has_source) return averages;
  with_source_.move_to(averages.staggering());
  problem_.reflect_at_walls(with_source_, instants[0].time);
  return with_source_;
}

}  // namespace machstem
