#include "machstem/problem/bodies/slopes.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/equations/pressure_scale.hpp"
#include "machstem/stencils/limiters.hpp"

namespace machstem {
namespace {

/// 1 up to `onset`, and 0 from twice that.
double calm(double misfit, double onset) { return std::clamp(2 - misfit / onset, 0.0, 1.0); }

Pack clamped(Pack value, Pack lowest, Pack highest) { return min(max(value, lowest), highest); }

template <int D>
Pack along(const std::array<Pack, D>& gradient, const Vector& way) {
  Pack sum = way[0] * gradient[0];
  for (int d = 1; d < D; ++d) sum = fma(Pack(way[d]), gradient[d], sum);
  return sum;
}

int most_links(const Band& band) {
  int most = 0;
  for (const ControlVolume& volume : band.volumes)
    most = std::max(most, volume.links.end - volume.links.begin);
  return most;
}

}  // namespace

Slopes::Slopes(const Case& spec, const Law& law, const Band& band, const Boundaries& boundaries)
    : law_(law),
      band_(band),
      boundaries_(boundaries),
      dimensions_(law.dimensions()),
      density_(law.variables().density.value()),
      momentum_(law.variables().momentum.value()),
      pressure_(law.variables().pressure.value()),
      spread_(spec.scheme.unknowns() == Unknowns::averages ? 1.0 / 24 : 0),
      sides_(band.sides.size()),
      w_(law.components(), band.count()),
      floors_(1, band.count()),
      fits_((dimensions_ + 2) * w_.width(), band.linked),
      smooth_(law.components(), band.linked),
      changes_(law.components(), most_links(band)),
      shocked_(band.linked),
      rows_(w_.width(), batch) {
  const Variables& variables = law.variables();
  is_pressure_[pressure_] = 1;
  for (int k = 0; k < band.count(); ++k) *floors_[k] = variables.least_pressure;
  for (const int c : {density_, pressure_}) weighty_[c] = positive_[c] = 1;
  if (variables.fractions) masses_ = variables.fractions->masses();
  std::fill_n(&weighty_[masses_.first], masses_.count, 1);
  std::fill(fractions_.begin() + pressure_ + 1, fractions_.end(), 1);
  for (int k = 0; k < band.linked; ++k)
    std::fill(smooth_[k] + variables.count(), smooth_[k + 1], 1);
  if (spec.source.gravity.empty()) return;
  gravity_.emplace(spec.scope, spec.source.gravity);
  weights_.resize(band.count());
}

void Slopes::set(ConstRows u, int count, double time) {
  for_each_stretch(0, count, batch, [&](int first, int n) {
    if (law_.variables().tracers > 0) law_.to_primitive(u + first, rows_.rows(), n);
    law_.carrier().to_operands(u + first, rows_.rows(), n);
    w_.from_rows(rows_.rows(), first, n);
    if (!law_.floor_varies()) return;
    for (int i = 0; i < n; i += pack_width)
      store(rows_[0] + i, law_.floor(pressure_, u + (first + i)));
    floors_.from_rows(rows_.rows(), first, n);
  });
  band_.exchange->fill_ghosts(w_);
  if (law_.floor_varies()) band_.exchange->fill_ghosts(floors_);
  move_sides_to(time);
  if (gravity_) weigh(time);
}

void Slopes::move_sides_to(double time) {
  if (time_of_sides_ && (time_of_sides_ == time || !boundaries_.depend_on_time())) return;
  time_of_sides_ = time;
  for (auto line = sides_.begin(); const BandSide& face : band_.sides) {
    const int d = band_.links[face.link].direction;
    line->kind = &boundaries_.side(d, face.side).kind_at(face.place, time);
    line->line = line->kind->line;
    line->kind->describe_face(face.place, time, line->line);
    if (given_ != nullptr) line->line.given = given_->primitive(face.place, time);
    // With nothing to fix its pressure, a crevice would drain itself ever faster.
    if (face.is_in_crevice && line->kind->only_copies) line->line.held = 1U << d;
    ++line;
  }
}

void Slopes::give_sides(const Flow* flow) {
  given_ = flow;
  time_of_sides_.reset();
}

// In gas so cold that a cell is taller than its atmosphere, the pressure bears only part of it.
void Slopes::weigh(double time) {
  constexpr double steepest = 0.5;
  const bool changed = !time_of_gravity_ || (time_of_gravity_ != time && gravity_->uses("t"));
  time_of_gravity_ = time;
  for (int k = 0; k < band_.count(); ++k) {
    auto& [g, kappa, unborne] = weights_[k];
    if (changed) gravity_->evaluate(band_.volumes[k].place, time, {}, g);
    kappa = (w_[k][density_] / (w_[k][pressure_] - *floors_[k])) * g;
    double fall = 0;
    for (int d = 0; d < dimensions_; ++d) fall += std::abs(kappa[d]) * band_.volumes[k].widths[d];
    unborne = fall > steepest ? 1 - steepest / fall : 0;
    kappa = (1 - unborne) * kappa;
  }
}

void Slopes::at_rest(int volume, const Vector& way, int direction, double* out) const {
  const Pack rise(gravity_ ? lift(volume, way, direction) : 0);
  for (int c = 0; c < width(); c += pack_width) {
    const Pack w = load(w_[volume] + c);
    store(out + c, fma(rise * load(&weighty_[c]), w - least(volume, c), w));
  }
}

/// Each is the jump between the two states at rest on the face.
void Slopes::find_changes(int volume) {
  const double* own = w_[volume];
  for (double* change = changes_[0]; const Link& link : band_.links_of(volume)) {
    if (gravity_ && link.other != volume) {
      Lanes here;
      at_rest(volume, link.to_face, link.direction, here.data());
      at_rest(link.other, link.to_face - link.to_other, link.direction, change);
      for (int c = 0; c < width(); c += pack_width)
        store(change + c, load(change + c) - load(&here[c]));
    } else {
      for (int c = 0; c < width(); c += pack_width)
        store(change + c, load(w_[link.other] + c) - load(own + c));
    }
    for (int d = 0; link.side >= 0 && link.is_fitted && d < dimensions_; ++d) {
      const BoundaryLine& line = sides_[link.side].line;
      if (line.holds(d))
        change[momentum_ + d] = 2 * (line.given[momentum_ + d] - own[momentum_ + d]);
    }
    change += width();
  }
}

// The misfit is the furthest that a neighbour lies from the plane. That of the pressure tells a
// shock, and what the density has beyond it a contact. The velocity bears much more, for it turns
// within a few cells at a nose or in a boundary layer.
void Slopes::judge(int volume, const Lanes& misfit, bool flat) {
  constexpr double shock = 0.05;
  constexpr double contact = 0.01;
  constexpr double shear = 0.4;
  constexpr double strong_shock = 0.5;
  const double* w = w_[volume];
  const double inverse_p = 1 / (w[pressure_] - *floors_[volume]);
  const double compression = misfit[pressure_] * inverse_p;
  const double of_pressure =
      calm(misfit[pressure_] / pressure_scale(w[pressure_], *floors_[volume]), shock);
  double slip = 0;
  for (int d = 0; d < dimensions_; ++d) slip += square(misfit[momentum_ + d]);
  const double of_velocity = calm(slip * w[density_] * inverse_p, square(shear));
  double* smooth = smooth_[volume];
  smooth[pressure_] = of_pressure;
  smooth[density_] =
      std::min(of_pressure, calm(misfit[density_] / w[density_] - compression, contact));
  std::fill_n(smooth + momentum_, dimensions_, std::min(of_pressure, of_velocity));
  const double* lowest = fits_[volume] + std::ptrdiff_t{dimensions_} * width();
  const double range = (lowest[width() + pressure_] - lowest[pressure_]) * inverse_p;
  shocked_[volume] = static_cast<char>(flat || (of_pressure == 0 && range > strong_shock));
}

template <int D>
void Slopes::fit_volume(int volume, bool flat) {
  find_changes(volume);
  const std::span<const Link> links = band_.links_of(volume);
  const std::ptrdiff_t width = this->width();
  Lanes misfit;
  for (int c = 0; c < width; c += pack_width) {
    std::array<Pack, D> gradient;
    gradient.fill(Pack(0.0));
    Pack lowest(0.0);
    Pack highest(0.0);
    for (const double* change = changes_[0] + c;
         const Link& link : links.first(flat ? 0 : links.size())) {
      for (int d = 0; d < D; ++d)
        gradient[d] = fma(Pack(link.weight[d]), load(change), gradient[d]);
      lowest = min(lowest, load(change));
      highest = max(highest, load(change));
      change += width;
    }
    Pack furthest(0.0);
    for (const double* change = changes_[0] + c; const Link& link : links) {
      if (link.is_fitted)
        furthest = max(furthest, abs(load(change) - along<D>(gradient, link.to_other)));
      change += width;
    }
    store(&misfit[c], flat ? Pack(HUGE_VAL) : furthest);
    double* fit = fits_[volume] + c;
    for (int d = 0; d < D; ++d) store(fit + d * width, gradient[d]);
    store(fit + D * width, lowest);
    store(fit + (D + 1) * width, highest);
  }
  if (flat) misfit[density_] = 0;
  judge(volume, misfit, flat);
}

// A sixth of the misfit makes a face value of third order among whole cells (Burg 2005). There the
// limiter is Koren's (1993). Beside a wall the gas is often at an extreme, and a value need only
// lie within those of the neighbours (Barth and Jespersen 1989).
template <int D>
void Slopes::set_faces(int volume, const StateTable& faces) {
  constexpr double deepest_fall = 0.9;
  const std::span<const Link> links = band_.links_of(volume);
  const Stretch walls = band_.volumes[volume].walls;
  const std::ptrdiff_t width = this->width();
  for (int c = 0; c < width; c += pack_width) {
    const double* fit = fits_[volume] + c;
    std::array<Pack, D> gradient;
    for (int d = 0; d < D; ++d) gradient[d] = load(fit + d * width);
    const Pack room = min(-load(fit + D * width), load(fit + (D + 1) * width));
    const Mask one_sided = Mask(walls.begin < walls.end) && load(&fractions_[c]) == Pack(0.0);
    const Pack lowest = select(one_sided, load(fit + D * width), -room);
    const Pack highest = select(one_sided, load(fit + (D + 1) * width), room);
    const Pack smooth = load(smooth_[volume] + c);
    const Pack w = load(w_[volume] + c);
    const Pack height = load(&weighty_[c]) * (w - least(volume, c));
    const Pack floor =
        select(load(&positive_[c]) > Pack(0.0), -deepest_fall * height, Pack(-HUGE_VAL));
    const bool is_smooth = all(smooth == Pack(1.0));
    for (const double* change = changes_[0] + c; const Link& link : links) {
      Pack rise = along<D>(gradient, link.to_face);
      const Pack expected = along<D>(gradient, link.to_other);
      if (link.is_fitted) rise = fma(Pack(1.0 / 6), load(change) - expected, rise);
      if (!is_smooth) {
        Pack limited = rise;
        if (link.is_fitted && walls.begin == walls.end)
          limited = Minmod{}(rise, Minmod{}(2.0 * expected - load(change), load(change)));
        limited = clamped(limited, lowest, highest);
        rise = fma(smooth, rise - limited, limited);
      }
      rise = clamped(rise, floor, -floor);  // a denser face would drain its volume
      if (gravity_)
        rise = fma(Pack(lift(volume, link.to_face, link.direction)),
                   height + load(&weighty_[c]) * rise, rise);
      store(faces[link.slot] + c, w + rise);
      if (link.other == volume) store(faces[link.slot ^ 1] + c, w + rise);
      change += width;
    }
  }
}

// A material's mass and the density are limited apart, so their quotient needs a tracer's bounds
// too.
void Slopes::bound_mass(int c, int volume, const StateTable& faces) const {
  const double Y = mass_fraction(w_[volume], c);
  double below = 0;
  double above = 0;
  for (const Link& link : band_.links_of(volume)) {
    const double change = mass_fraction(w_[link.other], c) - Y;
    below = std::max(below, -change);
    above = std::max(above, change);
  }
  const double room = std::min(below, above);
  for (const Link& link : band_.links_of(volume)) {
    double* face = faces[link.slot];
    face[c] = std::clamp(face[c], (Y - room) * face[density_], (Y + room) * face[density_]);
    if (link.other == volume) faces[link.slot ^ 1][c] = face[c];
  }
}

[[gnu::flatten]] void Slopes::fit_all(const StateTable& faces, const StateTable& flat) {
  with_constant<1, max_dimensions>(dimensions_, [&](auto d) {
    for (int volume = 0; volume < band_.linked; ++volume) {
      fit_volume<d()>(volume, flat.width() > 0 && *flat[volume] != 0);
      set_faces<d()>(volume, faces);
      for (int c = masses_.first; c < masses_.end(); ++c) bound_mass(c, volume, faces);
    }
  });
}

[[gnu::flatten]] void Slopes::fit(std::span<const int> volumes) {
  with_constant<1, max_dimensions>(dimensions_, [&](auto d) {
    for (const int volume : volumes) fit_volume<d()>(volume, false);
  });
}

// A shock that comes head-on looks like a slope to the volume at the wall, but not to the next.
void Slopes::value_at(int volume, const Vector& way, double* out) const {
  constexpr double deepest_fall = 0.9;
  const std::ptrdiff_t width = this->width();
  at_rest(volume, way, -1, out);
  for (int c = 0; c < width; c += pack_width) {
    Pack smooth = load(smooth_[volume] + c);
    for (const Link& link : band_.links_of(volume))
      smooth = min(smooth, load(smooth_[link.other] + c));
    const double* fit = fits_[volume] + c;
    Pack rise(0.0);
    for (int d = 0; d < dimensions_; ++d) rise = fma(Pack(way[d]), load(fit + d * width), rise);
    const Pack limited =
        clamped(rise, load(fit + dimensions_ * width), load(fit + (dimensions_ + 1) * width));
    rise = fma(smooth, rise - limited, limited);
    const Pack floor = -deepest_fall * (load(out + c) - least(volume, c));
    store(out + c, load(out + c) + select(load(&positive_[c]) > Pack(0.0), max(rise, floor), rise));
  }
  for (int c = masses_.first; c < masses_.end(); ++c)
    out[c] = out[density_] * mass_fraction(w_[volume], c);
}

double Slopes::trust(int volume) const {
  const auto of = [&](int k) { return std::min(smooth_[k][density_], smooth_[k][momentum_]); };
  double least = of(volume);
  for (const Link& link : band_.links_of(volume)) least = std::min(least, of(link.other));
  return least;
}

}  // namespace machstem
