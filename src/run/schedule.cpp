#include "machstem/run/schedule.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/output/observer.hpp"

namespace machstem {

double next_output_time(double time, double end, std::optional<double> interval) {
  if (!interval) return end;
  constexpr double sliver = 1e-4;  // an interval typed as 0.33333 is meant to divide 1
  const double next = (multiples_reached(time, *interval) + 1) * *interval;
  return next > end - sliver * std::min(*interval, end) ? end : next;
}

double steps_to_cover(double span, double largest_dt, Parity parity) {
  constexpr double round_off = 1e-6;  // of a step: a fixed dt that divides the span is kept
  const double steps = std::max(1.0, std::ceil(span / largest_dt - round_off));
  const Parity found = std::fmod(steps, 2) == 0 ? Parity::even : Parity::odd;
  return parity == Parity::any || parity == found ? steps : steps + 1;
}

}  // namespace machstem
