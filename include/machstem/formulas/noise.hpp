// A sum of waves with random phases, which is the same function of place on any grid.
#pragma once

#include <map>
#include <vector>

#include "machstem/core/mesh.hpp"

namespace machstem {

struct NoiseBand {
  std::array<bool, max_dimensions> directions{};
  double lowest = 0, highest = 0;  ///< of the wavenumber
  double rms = 1, slope = 0;
};

/// The size of the wavenumber of n[d] waves along each side, in waves across the longest of the
/// `directions`.
double wavenumber_of(const Index& n, const Mesh& mesh,
                     const std::array<bool, max_dimensions>& directions);
/// A spectrum adds up the waves whose wavenumbers round to one whole number.
inline int shell_of(double wavenumber) { return static_cast<int>(wavenumber + (0.5 + 1e-9)); }

/// About how many modes a noise must keep room for.
double modes_round(const NoiseBand& band, const Mesh& mesh);

/// The waves of a shell share its power equally, and that goes as the shell's number to the
/// `slope`.
///
/// The sum is taken along z, then y, then x, and the partial sums are kept. So along a row of
/// cells, a value costs only as much as there are waves along x.
class Noise {
 public:
  /// Zero everywhere.
  Noise() = default;
  Noise(const NoiseBand& band, const Mesh& mesh, std::uint64_t stream);

  [[nodiscard]] const NoiseBand& band() const { return band_; }
  [[nodiscard]] std::int64_t modes() const { return modes_; }

  [[nodiscard]] double at(const Vector& place) const { return mean(place, {}); }
  /// The exact mean over a box.
  [[nodiscard]] double mean(const Vector& centre, const Vector& widths) const;

 private:
  /// Each line of coefficients along x has its real parts and then its imaginary ones.
  using Lines = std::vector<double>;
  using Span = std::pair<double, double>;  ///< a centre and a width

  void find_factors(int d, Span span, Lines& factors) const;
  void contract(int d, Span span, const Lines& from, Lines& to) const;
  [[nodiscard]] const Lines& factors_along_x(Span span) const;

  NoiseBand band_;
  Vector lower_{}, length_{};
  Index reach_{};                                   ///< the most waves along each side
  std::array<std::size_t, max_dimensions> room_{};  ///< for those from 0 on, in whole packs
  std::int64_t modes_ = 0;
  Lines coefficients_;
  mutable Lines plane_, line_, factors_;
  mutable std::array<Span, max_dimensions> contracted_{{{0, -1}, {0, -1}, {0, -1}}};
  mutable std::map<Span, Lines> along_x_;
  mutable std::map<Span, Lines>::iterator last_x_ = along_x_.end();
};

}  // namespace machstem
