#include "machstem/schemes/diffusion.hpp"

#include "machstem/core/pack.hpp"

namespace machstem {

// The stencil is (2, -27, 270, -490, 270, -27, 2) / (180 dx^2).
void add_laplacian(const Mesh& mesh, const Field& u, const Index& first, double weight, Rows out,
                   int n) {
  const double* centre = u.at(first)[0];
  for (int d = 0; d < mesh.dimensions; ++d) {
    const std::ptrdiff_t step = u.layout().stride[d];
    const Pack scale(weight / square(mesh.spacing(d)));
    for (int i = 0; i < n; i += pack_width) {
      const auto second_difference = [&](int k) {
        return (load(centre + i - k * step) + load(centre + i + k * step)) - 2.0 * load(centre + i);
      };
      const Pack d2u = 1.5 * second_difference(1) - 0.15 * second_difference(2) +
                       (1.0 / 90) * second_difference(3);
      store(out[0] + i, fma(scale, d2u, load(out[0] + i)));
    }
  }
}

double diffusion_rate(const Case& spec) {
  constexpr double sawtooth_response = 4 * (1.5 + 1.0 / 90);
  double sum = 0;
  for (int d = 0; d < spec.mesh.dimensions; ++d) sum += 1 / square(spec.mesh.narrowest(d));
  return sawtooth_response * spec.equations.diffusion * sum;
}

}  // namespace machstem
