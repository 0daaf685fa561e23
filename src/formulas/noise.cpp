#include "machstem/formulas/noise.hpp"

#include <complex>
#include <numbers>
#include <numeric>

#include "machstem/core/pack.hpp"
#include "machstem/formulas/draws.hpp"

namespace machstem {
namespace {

constexpr double band_round_off = 1e-9;

double most_waves(const NoiseBand& band, const Mesh& mesh, int d) {
  if (!band.directions[d]) return 0;
  return std::floor((band.highest + band_round_off) /
                    wavenumber_of(shifted({}, d, 1), mesh, band.directions));
}

}  // namespace

double wavenumber_of(const Index& n, const Mesh& mesh,
                     const std::array<bool, max_dimensions>& directions) {
  double longest = 0;
  double squares = 0;
  for (int d = 0; d < mesh.dimensions; ++d) {
    if (!directions[d]) continue;
    longest = std::max(longest, mesh.length(d));
    squares += square(n[d] / mesh.length(d));
  }
  return longest * std::sqrt(squares);
}

double modes_round(const NoiseBand& band, const Mesh& mesh) {
  return std::max<double>(most_waves(band, mesh, 0) + 1, line_doubles) *
         (2 * most_waves(band, mesh, 1) + 1) * (2 * most_waves(band, mesh, 2) + 1);
}

Noise::Noise(const NoiseBand& band, const Mesh& mesh, std::uint64_t stream)
    : band_(band), lower_(mesh.lower) {
  Box waves;
  for (int d = 0; d < max_dimensions; ++d) {
    length_[d] = mesh.length(d);
    reach_[d] = static_cast<int>(most_waves(band, mesh, d));
    room_[d] = whole_packs(reach_[d] + 1);
    waves = waves.with(d, d == 0 ? 0 : -reach_[d], reach_[d] + 1);
  }
  // n and -n are one wave.
  const auto for_each_mode = [&](auto visit) {
    std::size_t line = 0;
    for_each_row(waves, [&](Index n) {
      for (; n[0] <= reach_[0]; ++n[0]) {
        const double k = wavenumber_of(n, mesh, band.directions);
        if (n > Index{} && k >= band.lowest - band_round_off && k <= band.highest + band_round_off)
          visit(n, shell_of(k), line + n[0]);
      }
      line += 2 * room_[0];
    });
  };
  std::vector<int> members(shell_of(band.highest) + 2);
  for_each_mode([&](const Index& /*n*/, int shell, std::size_t /*at*/) { ++members[shell]; });
  modes_ = std::accumulate(members.begin(), members.end(), std::int64_t{0});
  double power = 0;
  for (int shell = 1; shell < std::ssize(members); ++shell)
    power += members[shell] > 0 ? std::pow(shell, band.slope) : 0;
  coefficients_.resize(2 * room_[0] * waves.size(1) * waves.size(2));
  for_each_mode([&](const Index& n, int shell, std::size_t at) {
    const double share = std::pow(shell, band.slope) / power / members[shell];
    const double turn = unit_number(mixed(mixed(mixed(stream, n[0]), n[1]), n[2]));
    const auto c = std::polar(band.rms * std::sqrt(2 * share), 2 * std::numbers::pi * turn);
    coefficients_[at] = c.real();
    coefficients_[at + room_[0]] = c.imag();
  });
}

/// The mean of exp(2 pi i n x / L) over a span, for n from 0 on, as one line. That is its value at
/// the centre, times sin(n a) / (n a) with a = pi width / L.
void Noise::find_factors(int d, Span span, Lines& factors) const {
  const double a = std::numbers::pi * span.second / length_[d];
  const auto turn = std::polar(1.0, 2 * std::numbers::pi * (span.first - lower_[d]) / length_[d]);
  const auto opening = std::polar(1.0, a);
  std::complex<double> wave = 1;
  std::complex<double> opened = 1;
  factors.assign(2 * room_[d], 0);
  for (int n = 0; n <= reach_[d]; ++n, wave *= turn, opened *= opening) {
    const std::complex<double> mean = n * a > 0 ? wave * (opened.imag() / (n * a)) : wave;
    factors[n] = mean.real();
    factors[room_[d] + n] = mean.imag();
  }
}

/// Sums over the waves along d, which is the slowest index of `from`.
[[gnu::flatten]] void Noise::contract(int d, Span span, const Lines& from, Lines& to) const {
  find_factors(d, span, factors_);
  to.assign(from.size() / (2 * reach_[d] + 1), 0);
  const std::size_t half = room_[0];
  const double* terms = from.data();
  for (int n = -reach_[d]; n <= reach_[d]; ++n, terms += to.size()) {
    const Pack c(factors_[std::abs(n)]);
    const Pack s((n < 0 ? -1 : 1) * factors_[room_[d] + std::abs(n)]);
    for (std::size_t line = 0; line < to.size(); line += 2 * half) {
      for (std::size_t i = line; i < line + half; i += pack_width) {
        const Pack re = load(terms + i);
        const Pack im = load(terms + half + i);
        store(&to[i], load(&to[i]) + (c * re - s * im));
        store(&to[half + i], load(&to[half + i]) + (s * re + c * im));
      }
    }
  }
  contracted_[d] = span;
}

// Rows repeat their places, mostly in rising order.
const Noise::Lines& Noise::factors_along_x(Span span) const {
  constexpr std::size_t most_kept = 1U << 21U;  // numbers
  if (last_x_ != along_x_.end() && last_x_->first != span) ++last_x_;
  if (last_x_ != along_x_.end() && last_x_->first == span) return last_x_->second;
  if (along_x_.size() * room_[0] > most_kept) along_x_.clear();
  last_x_ = along_x_.try_emplace(span).first;
  if (last_x_->second.empty()) find_factors(0, span, last_x_->second);
  return last_x_->second;
}

double Noise::mean(const Vector& centre, const Vector& widths) const {
  if (modes_ == 0) return 0;
  const auto span = [&](int d) { return reach_[d] > 0 ? Span(centre[d], widths[d]) : Span(); };
  if (std::isnan(span(0).first)) return span(0).first;  // it would have no order in the map
  const bool is_new_plane = span(2) != contracted_[2];
  if (is_new_plane) contract(2, span(2), coefficients_, plane_);
  if (is_new_plane || span(1) != contracted_[1]) contract(1, span(1), plane_, line_);
  const Lines& factors = factors_along_x(span(0));
  Pack sum(0.0);
  for (std::size_t i = 0, half = room_[0]; i < half; i += pack_width)
    sum += load(&line_[i]) * load(&factors[i]) - load(&line_[half + i]) * load(&factors[half + i]);
  const auto lanes = lanes_of(sum);
  return std::accumulate(lanes.begin(), lanes.end(), 0.0);
}

}  // namespace machstem
