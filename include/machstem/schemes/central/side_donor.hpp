// Closes a staggered step at a side of the domain, one line at a time.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "machstem/problem/sides/boundary.hpp"
#include "machstem/schemes/central/projection.hpp"
#include "machstem/stencils/limiters.hpp"

namespace machstem {

/// Cell k of a line, counted outward from the last one inside.
inline Index line_cell(const DomainSide& side, const BoundaryLine& line, int k) {
  return shifted(line.last, side.direction, k * side.outward);
}

/// The donor on a side, at the end of one line. Only its inward subcells serve, so its normal
/// moment can make up for its average too.
class SideDonor {
 public:
  SideDonor(const Projection::Donors& donors, std::vector<Field>& moments,
            const SubcellGeometry& geometry, const DomainSide& side, const BoundaryLine& line)
      : donors_(donors),
        moments_(moments),
        side_(side),
        line_(line),
        staggered_(donors.averages.staggering() == Staggering::staggered),
        halves_(geometry.along(d_, donors.averages.staggering())),
        side_halves_(geometry.along(d_, Staggering::staggered)),
        cell_(line_cell(side, line, staggered_ ? 0 : 1)),
        lever_(-side.outward - halves_.skew.row(cell_).common),
        normal_(moments[1 << d_].at(cell_)) {}

  void close_wall(std::span<const Values> gains) const {
    reflect_moments();
    for (int d = 0; d < std::ssize(gains); ++d) {
      for (int c = 0; c < count_; ++c) *moments_[1 << d].at(cell_)[c] += gains[d][c];
    }
    if (staggered_) return;
    Values average = image(donors_.with_source, line_.last);
    for (const Index& cell :
         {line_.last, cell_}) {  // a moving wall drags the gas at rest along too
      const Values dragged = image(donors_.averages, cell);
      const Values deviation = image(donors_.reconstructed, cell);
      for (int c = 0; c < count_; ++c) {
        const double rest = *donors_.averages.at(cell)[c] - *donors_.reconstructed.at(cell)[c];
        average[c] += 0.5 * (dragged[c] - deviation[c] - rest);
      }
    }
    give(average);
  }

  void pass(const Values& flux, const BalanceLaw& balance) const {
    reflect_moments();
    const int momentum = side_.law.variables().normal[d_];
    const std::optional<double> tilt =
        balance.moment_over_mean(Site::on(donors_.averages.staggering(), cell_, donors_.time), d_);
    const auto impulse = [&](int k) {
      const Index cell = line_cell(side_, line_, k);
      return *donors_.with_source.at(cell)[momentum] - *donors_.reconstructed.at(cell)[momentum];
    };
    const Index on_side = line_cell(side_, line_, !staggered_ && side_.outward > 0 ? 1 : 0);
    double lambda = donors_.dt * side_halves_.flux_weight.row(on_side).common;
    if (!staggered_) {
      Values average = image(donors_.with_source, line_.last);
      // The half cell's weight is that of gas a quarter of a cell further out.
      if (momentum >= 0 && !tilt)
        average[momentum] += 0.5 * Minmod{}(impulse(1) - impulse(0), impulse(0) - impulse(-1));
      give(average);
      // The ghost's half alone brings the whole cell what its inner half gains.
      const double gain = -side_.outward - side_halves_.skew.row(on_side).common;
      lambda *= 2 * gain / (lever_ * halves_.share[side_.outward < 0 ? 1 : 0].row(cell_).common);
    }
    for (int c = 0; c < count_; ++c) *normal_[c] += lambda * flux[c];
    // The cell on the side has lost its moment, and with it the source's share.
    if (staggered_ && momentum >= 0 && tilt) *normal_[momentum] += impulse(0) * *tilt;
  }

 private:
  [[nodiscard]] Values image(const Field& field, const Index& cell) const {
    return line_.mirrored(side_.law, values_at(field.at(cell), count_));
  }

  /// A ghost takes the image of the last cell's moments; a cell on the side keeps the odd part of
  /// its own.
  void reflect_moments() const {
    const double image_lever = side_.outward - halves_.skew.row(line_.last).common;
    for (unsigned set = 1; set < moments_.size(); ++set) {
      const double sign = (set >> d_ & 1U) != 0 ? image_lever / lever_ : 1;
      if (moments_[set].components() == 0 || (staggered_ && sign > 0)) continue;
      const Values mirror = image(moments_[set], line_.last);
      const Rows m = moments_[set].at(cell_);
      for (int c = 0; c < count_; ++c)
        *m[c] = staggered_ ? 0.5 * (*m[c] - mirror[c]) : sign * mirror[c];
    }
  }

  /// Makes the ghost give what it would if it had this average.
  void give(const Values& average) const {
    for (int c = 0; c < count_; ++c)
      *normal_[c] += (average[c] - *donors_.with_source.at(cell_)[c]) / lever_;
  }

  const Projection::Donors& donors_;
  std::vector<Field>& moments_;
  const DomainSide& side_;
  const BoundaryLine& line_;
  int d_ = side_.direction, count_ = side_.law.components();
  bool staggered_;
  const Halves &halves_, &side_halves_;
  Index cell_;
  double lever_;  ///< its inward half differs from it by this times the moment
  Rows normal_;
};

}  // namespace machstem
