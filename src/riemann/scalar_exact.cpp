#include "machstem/riemann/scalar_exact.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace machstem {
namespace {

/// A shock that touches the flux between two samples has its speed right to 1 / samples^2.
constexpr int envelope_samples = 1 << 14;

}  // namespace

// Going from the left state to the right one, wave speeds must rise: drop each corner at which
// the chords' slopes would fall.
ScalarRiemann::ScalarRiemann(const Function& flux, Function speed, double left, double right)
    : speed_(std::move(speed)), left_(left), right_(right) {
  for (int sample = 0; sample <= (left == right ? 0 : envelope_samples); ++sample) {
    const double f = flux(state(sample));
    while (!envelope_.empty()) {
      Corner& top = envelope_.back();
      top.speed = (f - top.flux) / (state(sample) - state(top.sample));
      if (envelope_.size() == 1 || top.speed > envelope_[envelope_.size() - 2].speed) break;
      envelope_.pop_back();
    }
    envelope_.push_back({sample, f, std::numeric_limits<double>::infinity()});
  }
}

double ScalarRiemann::state(double sample) const {
  return sample >= envelope_samples ? right_ : left_ + (right_ - left_) * sample / envelope_samples;
}

double ScalarRiemann::sample(double speed) const {
  const auto corner = std::partition_point(envelope_.begin(), envelope_.end() - 1,
                                           [&](const Corner& c) { return c.speed < speed; });
  // Inside a fan, f'(u) = speed within one sample of the corner.
  const auto joins = [&](auto next) { return std::abs(next->sample - corner->sample) == 1; };
  double low = corner->sample - (corner != envelope_.begin() && joins(corner - 1) ? 1 : 0);
  double high = corner->sample + (corner + 1 != envelope_.end() && joins(corner + 1) ? 1 : 0);
  if (speed_(state(low)) >= speed) return state(low);
  if (speed_(state(high)) <= speed) return state(high);
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = 0.5 * (low + high);
    (speed_(state(middle)) < speed ? low : high) = middle;
  }
  return state(low);
}

}  // namespace machstem
