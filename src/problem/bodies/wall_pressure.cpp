#include "machstem/problem/bodies/wall_pressure.hpp"

namespace machstem {

WallPressure::WallPressure(const Law& law, const Band& band, const Slopes& slopes)
    : law_(law),
      band_(band),
      slopes_(slopes),
      states_(law.components(), band.own_walls),
      pressures_(band.own_walls),
      rows_(states_.width(), Slopes::batch),
      sound_(1, Slopes::batch) {}

void WallPressure::find() {
  const Variables& variables = law_.variables();
  for_each_stretch(0, band_.own_walls, Slopes::batch, [&](int first, int n) {
    for (int k = first; k < first + n; ++k)
      slopes_.value_at(band_.walls[k].volume, band_.walls[k].way, states_[k]);
    states_.to_rows(first, n, rows_.rows());
    law_.carrier().from_operands(rows_.rows(), n);
    if (variables.fractions) states_.from_rows(rows_.rows(), first, n);
    law_.gas()->find(Gas::Property::sound_speed, rows_.rows(), sound_[0], n);
    for (int k = first; k < first + n; ++k) {
      const BandWall& wall = band_.walls[k];
      const double* w = states_[k];
      double flow = 0;
      for (int d = 0; d < law_.dimensions(); ++d) flow += w[*variables.momentum + d] * wall.push[d];
      const double p = w[*variables.pressure];
      pressures_[k] =
          p + wall.damping * reflection(w[*variables.density], flow / wall.area,
                                        sound_[0][k - first], p - variables.least_pressure);
    }
  });
}

}  // namespace machstem
