#include "machstem/schemes/split/diffusion.hpp"

#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// The difference of area times gradient over the faces, of second order.
void add_on_unequal_cells(const Grid& grid, int d, const Field& u, const Index& first,
                          double weight, double* out, int n) {
  const double* centre = u.at(first)[0];
  const Staggering on = u.staggering();
  const RowFactor inverse_volume = grid.metrics(d, on).inverse_volume.row(first);
  for (const int side : {lower_side, upper_side}) {
    const Index face = shifted(first, d, side);
    const RowFactor area = grid.metrics(d, on).lower_area.row(face);
    const RowFactor inverse_distance =
        grid.metrics(d, other(on))
            .inverse_width.row(shifted(face, d, on == Staggering::primal ? 0 : -1));
    const double* beside = centre + (2 * side - 1) * u.layout().stride[d];
    for (int i = 0; i < n; i += pack_width) {
      const Pack inflow = factors_at(area, i) * factors_at(inverse_distance, i) *
                          (load(beside + i) - load(centre + i));
      store(out + i, fma(weight * factors_at(inverse_volume, i), inflow, load(out + i)));
    }
  }
}

}  // namespace

// The stencil is (2, -27, 270, -490, 270, -27, 2) / 180.
void add_second_derivative(const double* u, std::ptrdiff_t step, double weight, double* out,
                           int n) {
  for (int i = 0; i < n; i += pack_width) {
    const auto second_difference = [&](int k) {
      return (load(u + i - k * step) + load(u + i + k * step)) - 2.0 * load(u + i);
    };
    const Pack d2u = 1.5 * second_difference(1) - 0.15 * second_difference(2) +
                     (1.0 / 90) * second_difference(3);
    store(out + i, fma(Pack(weight), d2u, load(out + i)));
  }
}

void add_laplacian(const Grid& grid, const Field& u, const Index& first, double weight, Rows out,
                   int n) {
  const Mesh& mesh = grid.mesh();
  for (int d = 0; d < mesh.dimensions; ++d) {
    if (mesh.equal_cells(d)) {
      add_second_derivative(u.at(first)[0], u.layout().stride[d], weight / square(mesh.spacing(d)),
                            out[0], n);
    } else {
      add_on_unequal_cells(grid, d, u, first, weight, out[0], n);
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
