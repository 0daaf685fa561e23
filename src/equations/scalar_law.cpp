#include "machstem/equations/scalar_law.hpp"

#include "machstem/core/pack.hpp"

namespace machstem {

void ScalarLaw::wave_speeds(const Site& site, ConstRows u, Rows speeds, int n) const {
  for (int d = 0; d < dimensions(); ++d) {
    characteristic_speed(site, d, u, speeds.from(d), n);
    for (int i = 0; i < n; i += pack_width) store(speeds[d] + i, abs(load(speeds[d] + i)));
  }
}

}  // namespace machstem
