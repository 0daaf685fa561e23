#include "machstem/output/observer.hpp"

#include <cmath>
#include <limits>

namespace machstem {

double multiples_reached(double time, double interval) {
  return std::floor(time / interval * (1 + 8 * std::numeric_limits<double>::epsilon()));
}

bool Observation::passes(double interval) const {
  return multiples_reached(state.time, interval) > multiples_reached(previous_time, interval);
}

}  // namespace machstem
