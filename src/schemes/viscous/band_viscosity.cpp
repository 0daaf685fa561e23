#include "machstem/schemes/viscous/band_viscosity.hpp"

#include <set>

#include "machstem/equations/diffusing.hpp"

namespace machstem {
namespace {

constexpr int faces_at_once = 64;

/// Along the way to the other volume as that is in units of the cell, and of unit length on it.
Vector across_of(const Link& link, const Vector& widths) {
  Vector across{};
  for (int d = 0; d < max_dimensions; ++d) across[d] = link.to_other[d] / square(widths[d]);
  const double length = dot(across, link.to_other);
  return length > 0 ? (1 / length) * across : Vector{};
}

}  // namespace

BandViscosity::BandViscosity(const Problem& problem, const Viscosity& viscosity)
    : spec_(problem.spec()),
      law_(problem.law()),
      band_(problem.bodies()->band()),
      slopes_(problem.bodies()->slopes()),
      friction_(*problem.bodies()->surface().friction()),
      watched_(problem.watched()),
      gates_(problem.gates()),
      viscosity_(viscosity),
      dimensions_(law_.dimensions()),
      count_(diffusing_count(law_)),
      gradients_(dimensions_ * count_, band_.linked),
      values_(count_, faces_at_once),
      fluxes_(count_, std::ssize(band_.faces)),
      temperatures_(viscosity.operands(), faces_at_once) {
  std::set<int> known;
  for (const BandEdge& edge : band_.edges) known.insert(edge.face);
  std::set<int> fitted;
  for (int k = 0; k < band_.inner; ++k) {
    const ControlVolume& volume = band_.volumes[k];
    double sum = 0;
    fitted.insert(k);
    for (const Link& link : band_.links_of(k)) {
      sum += 2 * std::abs(link.area * across_of(link, volume.widths)[link.direction]);
      if (!known.insert(link.slot / 2).second) continue;
      fitted.insert(link.other);
      const int below = link.area < 0 ? link.other : k;
      for (int l = band_.volumes[below].links.begin; l < band_.volumes[below].links.end; ++l) {
        if (band_.links[l].slot / 2 != link.slot / 2) continue;
        faces_.push_back(
            {below, l,
             across_of(band_.links[l], volume.widths + band_.volumes[link.other].widths)});
      }
    }
    for (int wall = volume.walls.begin; wall < volume.walls.end; ++wall) {
      const BodySpec& body = spec_.bodies[band_.walls[wall].body];
      if (body.no_slip || body.temperature) sum += friction_.conductance(wall);
    }
    if (spec_.mesh.has_radius())  // the hoop stress, which is fast in a sliver along the axis
      sum += 2 * static_cast<int>(spec_.mesh.coordinates) * volume.size /
             square(volume.place[dimensions_ - 1]);
    radius_ = std::max(radius_, sum / volume.size);
  }
  fitted_.assign(fitted.begin(), fitted.end());
  MPI_Allreduce(MPI_IN_PLACE, &radius_, 1, MPI_DOUBLE, MPI_MAX, problem.grid().comm());
}

// What a wall on a side fixes is odd about its value there, and the rest is even.
void BandViscosity::set_change(int volume, const Link& link, Values& change) const {
  const double* own = friction_.diffusing()[volume];
  for (int c = 0; c < count_; ++c) change[c] = friction_.diffusing()[link.other][c] - own[c];
  if (link.side < 0) return;
  const BoundaryLine& line = slopes_.side(link.side).line;
  for (int d = 0; d < dimensions_; ++d) {
    if (line.holds(d)) change[d] = 2 * (line.given[law_.variables().normal[d]] - own[d]);
  }
  if (line.temperature > 0) change[dimensions_] = 2 * (line.temperature - own[dimensions_]);
}

void BandViscosity::find_gradient(int volume) {
  double* gradient = gradients_[volume];
  std::fill_n(gradient, dimensions_ * count_, 0.0);
  Values change;
  for (const Link& link : band_.links_of(volume)) {
    set_change(volume, link, change);
    for (int d = 0; d < dimensions_; ++d) {
      for (int c = 0; c < count_; ++c) gradient[d * count_ + c] += link.weight[d] * change[c];
    }
  }
}

void BandViscosity::set_values(const InnerFace& face, double* w) const {
  const Link& link = band_.links[face.link];
  const Vector off_line = link.to_face - 0.5 * link.to_other;
  Values change;
  set_change(face.volume, link, change);
  for (int c = 0; c < count_; ++c) {
    w[c] = friction_.diffusing()[face.volume][c] + change[c] / 2;
    for (int d = 0; link.side < 0 && d < dimensions_; ++d) {
      w[c] += off_line[d] / 2 *
              (gradients_[face.volume][d * count_ + c] + gradients_[link.other][d * count_ + c]);
    }
  }
}

void BandViscosity::set_flux(const InnerFace& face, const double* w, double mu, bool plain) const {
  const Link& link = band_.links[face.link];
  const int n = link.direction;
  const int T = dimensions_;
  const unsigned held = link.side < 0 ? 0 : slopes_.side(link.side).line.held;
  Gradient gradient;
  Values change;
  set_change(face.volume, link, change);
  for (int c = 0; c < count_; ++c) {
    Vector mean{};
    for (int d = 0; !plain && (c >= T || (held >> c & 1U) == 0) && d < T; ++d)
      mean[d] =
          (gradients_[face.volume][d * count_ + c] + gradients_[link.other][d * count_ + c]) / 2;
    const double missed = change[c] - dot(mean, link.to_other);
    for (int d = 0; d < T; ++d)
      gradient[d][c] = plain && d != n ? 0 : mean[d] + missed * face.across[d];
  }
  double divergence = 0;
  for (int d = 0; d < T; ++d) divergence += gradient[d][d];
  if (spec_.mesh.has_radius() && !plain) {
    const double r = band_.volumes[face.volume].place[T - 1] + link.to_face[T - 1];
    if (link.area != 0) divergence += static_cast<int>(spec_.mesh.coordinates) * w[T - 1] / r;
  }
  double* flux = fluxes_[link.slot / 2];
  double work = 0;
  for (int d = 0; d < T; ++d) {
    flux[d] = mu * (gradient[n][d] + gradient[d][n] - (d == n ? 2 * divergence / 3 : 0));
    work += w[d] * flux[d];
  }
  for (int c = T + 1; c < count_; ++c) flux[c] = mu * viscosity_.diffusion(c - T) * gradient[n][c];
  flux[T] = work + mu * viscosity_.conduction(w + T) * gradient[n][T];
  for (int j = 1; j < viscosity_.materials(); ++j)
    flux[T] += viscosity_.c_p_excess(j) * w[T] * flux[T + j];
}

/// mu (2 v_r / r - 2/3 div v), or in a sphere that of each of the two hoops.
double BandViscosity::hoop_stress(int volume, double mu) const {
  const int r = dimensions_ - 1;
  const double spread = friction_.diffusing()[volume][r] / band_.volumes[volume].place[r];
  double divergence = static_cast<int>(spec_.mesh.coordinates) * spread;
  for (int d = 0; d <= r; ++d) divergence += gradients_[volume][d * count_ + d];
  return mu * (2 * spread - 2 * divergence / 3);
}

void BandViscosity::record_gates(double duration) const {
  for (int k = 0; k < gates_.count(); ++k) {
    const Link& link = band_.links[gates_.gates()[k].link];
    for (int c = 0; c < count_; ++c)
      gates_.tried()[k][diffused_component(law_, c)] +=
          duration * link.area * fluxes_[link.slot / 2][c];
  }
}

void BandViscosity::find_rates(ConstRows u, double time, const StateTable& edge_fluxes, bool plain,
                               double duration, Rows rates) {
  const int T = dimensions_;
  friction_.set(u, band_.near, time);
  slopes_.move_sides_to(time);
  for (const int volume : fitted_) find_gradient(volume);
  for_each_stretch(0, static_cast<int>(faces_.size()), faces_at_once, [&](int first, int n) {
    for (int i = 0; i < n; ++i) {
      set_values(faces_[first + i], values_[i]);
      for (int k = 0; k < viscosity_.operands(); ++k) temperatures_[k][i] = values_[i][T + k];
    }
    const double* mu = viscosity_.at(temperatures_.rows(), n);
    for (int i = 0; i < n; ++i) set_flux(faces_[first + i], values_[i], mu[i], plain);
  });
  for (std::ptrdiff_t k = 0; const BandEdge& edge : band_.edges)
    std::copy_n(edge_fluxes[watched_.of_edge(k++)], count_, fluxes_[edge.face]);
  record_gates(duration);

  for_each_stretch(0, band_.inner, faces_at_once, [&](int first, int n) {
    const bool has_hoop = spec_.mesh.has_radius() && !plain;
    for (int i = 0; has_hoop && i < n; ++i) {
      for (int k = 0; k < viscosity_.operands(); ++k)
        temperatures_[k][i] = friction_.diffusing()[first + i][T + k];
    }
    const double* mu = has_hoop ? viscosity_.at(temperatures_.rows(), n) : nullptr;
    for (int k = first; k < first + n; ++k) {
      const ControlVolume& volume = band_.volumes[k];
      Values sum{};
      double widening = 0;
      for (const Link& link : band_.links_of(k)) {
        for (int c = 0; c < count_; ++c) sum[c] += link.area * fluxes_[link.slot / 2][c];
        if (link.direction == T - 1) widening += link.area;
      }
      for (int wall = volume.walls.begin; wall < volume.walls.end; ++wall) {
        const auto [stress, heat] = friction_.load(wall, plain);
        friction_.record(wall, {stress, heat}, duration);
        for (int d = 0; d < T; ++d) sum[d] -= band_.walls[wall].area * stress[d];
        sum[T] -= band_.walls[wall].area * heat;
        widening += band_.walls[wall].push[T - 1];
      }
      if (has_hoop) sum[T - 1] -= widening * hoop_stress(k, mu[k - first]);
      for (int c = 0; c < count_; ++c) rates[diffused_component(law_, c)][k] = sum[c] / volume.size;
    }
  });
}

}  // namespace machstem
