#include "machstem/schemes/steady/wavefronts.hpp"

#include <algorithm>

#include "machstem/core/transpose.hpp"
#include "machstem/schemes/steady/relaxation.hpp"

namespace machstem {
namespace {

/// Enough to hide the wait for the last diagonal, and few enough for a strip to stay in cache.
constexpr int most_lanes = 64;
/// The reach of the convection's stencil.
constexpr int flux_halo = 2;
/// A power of two that holds the five diagonals of a stencil.
constexpr int kept_diagonals = 8;
/// Diagonals before the first and after the last that cross a strip's lanes.
constexpr int spare_diagonals = 3 * line_doubles;

}  // namespace

Index Wavefronts::Strip::cell(int diagonal, int lane) const {
  return {first[0] + diagonal - slope * lane, first[1] + lane - ghost_layers, first[2]};
}

std::array<int, 2> Wavefronts::Strip::lanes_on(int diagonal, int halo) const {
  const int lowest = slope > 0 ? diagonal - (length - 1 + halo) : -halo - diagonal;
  return {std::max(lowest, ghost_layers - halo),
          std::min(lowest + length + 2 * halo, ghost_layers + rows + halo)};
}

std::array<int, 2> Wavefronts::Strip::diagonals_of(int first_lane, int last_lane, int halo) const {
  const auto [low, high] = std::minmax({slope * first_lane, slope * last_lane});
  return {low - halo, high + length + halo};
}

Wavefronts::Wavefronts(const Problem& problem, SteadyResidual& residual)
    : problem_(problem),
      residual_(residual),
      strip_rows_(std::min(problem.grid().owned().size(1), most_lanes - 2 * ghost_layers)),
      pitch_(padded_length(strip_rows_ + 2 * ghost_layers)),
      known_offset_(pitch_ * (problem.grid().owned().size(0) + most_lanes + 2 * spare_diagonals)),
      diagonals_(2 * known_offset_),
      fluxes_(2 * kept_diagonals, most_lanes),
      known_rows_(pack_width + 1, problem.grid().longest_row()) {}

double* Wavefronts::values(int diagonal) const {
  return diagonals_.data() +
         pitch_ * (diagonal + spare_diagonals + (strip_.slope < 0 ? most_lanes : 0));
}

double* Wavefronts::fluxes(int diagonal, int d) const {
  return fluxes_[2 * (diagonal & (kept_diagonals - 1)) + d];
}

/// Visits the first diagonal of each square that a pack of lanes needs. The squares reach up to two
/// cache lines beyond the ends of the rows.
template <class Visit>
void Wavefronts::for_each_square(int lane, Visit visit) const {
  const auto [begin, end] = strip_.diagonals_of(lane, lane + pack_width - 1, flux_halo);
  for (int diagonal = begin; diagonal < end; diagonal += pack_width) visit(diagonal);
}

[[gnu::flatten]] void Wavefronts::read_strip(const Field& u) {
  const auto shear = [&](const std::array<const double*, pack_width>& rows, int lane, double* out) {
    for_each_square(lane, [&, pitch = pitch_](int diagonal) {
      PackSquare square;
      for (int l = 0; l < pack_width; ++l) square[l] = load(rows[l] + diagonal);
      square = transposed(square);
      for (int k = 0; k < pack_width; ++k) store(out + (diagonal + k) * pitch + lane, square[k]);
    });
  };
  for (int lane = 0; lane < strip_.lanes(); lane += pack_width) {
    std::array<const double*, pack_width> u_rows{};
    std::array<const double*, pack_width> known_rows{};
    for (int l = 0; l < pack_width; ++l) {
      const int row = std::min(lane + l, strip_.lanes() - 1) - ghost_layers;
      const Index first = shifted(strip_.first, 1, row);
      const Rows terms = known_rows_.rows(1 + l);  // row 0 is a margin
      if (0 <= row && row < strip_.rows) residual_.row(first, strip_.length, 2, terms);
      u_rows[l] = u.at(first)[0] + strip_.cell(0, lane + l)[0];
      known_rows[l] = terms[0] + strip_.cell(0, lane + l)[0];
    }
    shear(u_rows, lane, values(0));
    shear(known_rows, lane, known(0));
  }
}

/// Beyond the ends of a row it stores again what `read_strip` found there.
[[gnu::flatten]] void Wavefronts::write_strip(Field& u) const {
  for (int lane = 0; lane < strip_.lanes(); lane += pack_width) {
    const int begin = std::max(ghost_layers - lane, 0);
    const int end = std::min(ghost_layers + strip_.rows - lane, pack_width);
    const std::ptrdiff_t next_lane = u.layout().stride[1] - strip_.slope;
    double* out = u.at(strip_.cell(0, lane))[0];
    for_each_square(lane, [&, in = values(0) + lane, pitch = pitch_](int diagonal) {
      PackSquare square;
      for (int k = 0; k < pack_width; ++k) square[k] = load(in + (diagonal + k) * pitch);
      square = transposed(square);
#pragma GCC unroll 8
      for (int l = 0; l < pack_width; ++l) {
        if (begin <= l && l < end) store(out + l * next_lane + diagonal, square[l]);
      }
    });
  }
}

void Wavefronts::take_fluxes(int diagonal, double time) const {
  auto [begin, end] = strip_.lanes_on(diagonal, flux_halo);
  if (begin >= end) return;
  // A ghost more lets a whole diagonal start on an aligned pack.
  if (begin == 1 && strip_.lanes_on(diagonal, ghost_layers)[0] == 0) begin = 0;
  const Site site{strip_.cell(diagonal, begin), 0, time, {-strip_.slope, 1, 0}};
  for (const int d : {0, 1}) {
    problem_.law().flux(site, d, {values(diagonal) + begin}, {fluxes(diagonal, d) + begin},
                        end - begin);
  }
}

/// Returns the largest |L| in each lane of a pack.
[[gnu::flatten]] Pack Wavefronts::relax_diagonal(int diagonal, double dt) const {
  const auto [begin, end] = strip_.lanes_on(diagonal, 0);
  const int first = pack_start(begin);
  const std::array<std::ptrdiff_t, 2> step{pitch_, strip_.slope * pitch_ + 1};
  double* u = values(diagonal);
  double* rates = known(diagonal);
  residual_.add_diffusion(1, u + first, step[1], rates + first, end - first);
  std::array<std::array<const double*, 5>, 2> f{};
  for (int k = -2; k <= 2; ++k) {
    f[0][k + 2] = fluxes(diagonal + k, 0);
    f[1][k + 2] = fluxes(diagonal + strip_.slope * k, 1) + k;
  }
  Pack largest(0.0);
  for (int l = first; l < end; l += pack_width) {
    const auto along = [&](int d) {
      std::array<Pack, 5> us;
      std::array<Pack, 5> fs;
      for (int k = 0; k < 5; ++k) {
        us[k] = load(u + l + (k - 2) * step[d]);
        fs[k] = load(f[d][k] + l);
      }
      return residual_.convection(d, us, fs);
    };
    const Pack rate = (load(rates + l) + along(1)) + along(0);
    const Mask inside = first_lanes(end - l) && !first_lanes(begin - l);
    store(u + l, select(inside, load(u + l) + dt * rate, load(u + l)));
    largest = select(inside, max(largest, abs(rate)), largest);
  }
  return largest;
}

double Wavefronts::relax(const GaussSeidelPass& pass) {
  const Box box = problem_.grid().owned();
  const Index& ordering = pass.ordering;
  residual_.take(pass.u, pass.speeds, pass.time, 2);
  const int strips = (box.size(1) + strip_rows_ - 1) / strip_rows_;
  Pack largest(0.0);
  sweep_rows(box.with(1, 0, strips), ordering, [&](const Index& at) {
    const int first_row = at[1] * strip_rows_;
    strip_ = {{0, first_row, at[2]},
              box.size(0),
              std::min(strip_rows_, box.size(1) - first_row),
              ordering[0] * ordering[1]};
    read_strip(pass.u);
    const auto [begin, end] = strip_.diagonals_of(ghost_layers, ghost_layers + strip_.rows - 1, 0);
    const int forward = ordering[0];
    int diagonal = forward > 0 ? begin : end - 1;
    for (int k = -flux_halo; k <= flux_halo; ++k) take_fluxes(diagonal + k * forward, pass.time);
    for (; begin <= diagonal && diagonal < end; diagonal += forward) {
      largest = max(largest, relax_diagonal(diagonal, pass.dt));
      take_fluxes(diagonal, pass.time);
      take_fluxes(diagonal + (flux_halo + 1) * forward, pass.time);
    }
    write_strip(pass.u);
    for (int row = 0; row < strip_.rows; ++row)
      residual_.refresh_row(shifted(strip_.first, 1, row), strip_.length);
  });
  return std::ranges::max(lanes_of(largest));
}

}  // namespace machstem
