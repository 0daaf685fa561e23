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

}  // namespace machstem
