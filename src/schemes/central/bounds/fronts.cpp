#include "machstem/schemes/central/bounds/fronts.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/equations/moving_frame.hpp"
#include "machstem/schemes/central/margins.hpp"
#include "machstem/schemes/central/neighbourhood.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

template <int D>
[[gnu::flatten]] void find_fronts(const Law& law, ConstRows u, const Layout layout, int n,
                                  LaneBits* feet, LaneBits* contacts) {
  using margins::much;
  const double* density = u[*law.variables().density];
  for (int i = 0; i < n; i += pack_width) {
    const FieldNeighbours rho(density + i, layout);
    const Pack epsilon = square(margins::trace * rho({}));
    std::array<Mask, D> rough;
    Mask somewhere(false);
    for (int d = 0; d < D; ++d) {
      rough[d] = is_troubled(differences_along(rho, d), epsilon, Pack(much));
      somewhere = somewhere || rough[d];
    }
    Mask foot(false);
    Mask contact(false);
    if (any(somewhere)) {
      const MovingFrame<D> frame(law, u + i);
      const Pack p = frame.head(0);
      Pack least = p;
      Pack most = p;
      Pack contrast(0.0);
      for (int d = 0; d < D; ++d) {
        const std::ptrdiff_t two = 2 * layout.stride[d];
        const Pack below = frame.head(-two);
        const Pack above = frame.head(two);
        foot = foot ||
               (rough[d] && ((below > (1 + 1 / much) * p && frame.momentum(d, -two) > Pack(0.0)) ||
                             (above > (1 + 1 / much) * p && frame.momentum(d, two) < Pack(0.0))));
        Pack lightest = rho({});
        Pack densest = lightest;
        for (const int k : {-2, -1, 1, 2}) {
          lightest = min(rho(offset_by(d, k)), lightest);
          densest = max(rho(offset_by(d, k)), densest);
        }
        contrast = select(rough[d], max(1.0 - lightest / densest, contrast), contrast);
        least = min(min(below, above), least);
        most = max(max(below, above), most);
      }
      contact = much * (most - least) < contrast * least;
    }
    const Mask inside = first_lanes(n - i);
    feet[i / pack_width] = bits_of(foot && inside);
    contacts[i / pack_width] = bits_of(contact && inside);
  }
}

}  // namespace

void Fronts::find(const Law& law, const Field& averages, const Index& first, int n) {
  if (!law.variables().energy) return;
  with_constant<1, max_dimensions>(law.dimensions(), [&](auto d) {
    find_fronts<d()>(law, averages.at(first), averages.layout(), n, feet.at(first),
                     contacts.at(first));
  });
}

}  // namespace machstem
