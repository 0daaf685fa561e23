#include "machstem/riemann/law_fluxes.hpp"

#include <memory>

#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/scalar_law.hpp"
#include "machstem/riemann/gas_fluxes.hpp"

namespace machstem {
namespace {

Pack damped_mean(Pack left_flux, Pack right_flux, Pack speed, Pack jump) {
  return 0.5 * ((left_flux + right_flux) - speed * jump);
}

FaceFlux damped_flux(const FluxContext& context, bool local) {
  const Law& law = context.law;
  const int count = law.components();
  const int dimensions = law.dimensions();
  const auto work = std::make_shared<RowBuffer>(count + 2 * dimensions, context.longest_row);
  return [=, &law](const FluxRow& row, ConstRows left, ConstRows right, Rows flux) {
    const Rows speeds = work->rows(count);
    law.flux(row.site, row.direction, left, flux, row.n);
    law.flux(row.site, row.direction, right, work->rows(), row.n);
    if (local) {
      law.wave_speeds(row.site, left, speeds, row.n);
      law.wave_speeds(row.site, right, speeds.from(dimensions), row.n);
    }
    for (int i = 0; i < row.n; i += pack_width) {
      const Pack speed =
          local ? max(load(speeds[row.direction] + i), load(speeds[dimensions + row.direction] + i))
                : Pack(row.grid_speed);
      for (int c = 0; c < count; ++c) {
        store(flux[c] + i, damped_mean(load(flux[c] + i), load((*work)[c] + i), speed,
                                       load(right[c] + i) - load(left[c] + i)));
      }
    }
  };
}

/// A scalar flux and its slope at states spread evenly from the left one to the right one. The two
/// ends suffice unless the flux may inflect.
class ScalarSamples {
 public:
  explicit ScalarSamples(const FluxContext& context)
      : law_(dynamic_cast<const ScalarLaw&>(context.law)),
        last_(law_.may_inflect() ? 4 : 1),
        rows_(3 * (last_ + 1), context.longest_row) {}

  void take(const FluxRow& row, ConstRows left, ConstRows right) const {
    for (int k = 0; k <= last_; ++k) {
      const Rows u = rows_.rows(3 * k);
      for (int i = 0; i < row.n; i += pack_width) {
        store(u[0] + i,
              toward(load(left[0] + i), load(right[0] + i), Pack(static_cast<double>(k) / last_)));
      }
      law_.flux(row.site, row.direction, u, u.from(1), row.n);
      law_.slope(row.site, row.direction, u, u.from(2), row.n);
    }
  }

  [[nodiscard]] const ScalarLaw& law() const { return law_; }
  [[nodiscard]] int last() const { return last_; }
  [[nodiscard]] Pack u(int k, int i) const { return load(rows_[3 * k] + i); }
  [[nodiscard]] Pack f(int k, int i) const { return load(rows_[3 * k + 1] + i); }
  [[nodiscard]] Pack slope(int k, int i) const { return load(rows_[3 * k + 2] + i); }

  [[nodiscard]] Pack jump(int i) const { return u(last_, i) - u(0, i); }
  [[nodiscard]] Pack damped(Pack speed, int i) const {
    return damped_mean(f(0, i), f(last_, i), speed, jump(i));
  }
  /// The slowest and the fastest wave, each clipped at zero.
  [[nodiscard]] std::array<Pack, 2> signal_speeds(int i) const {
    std::array<Pack, 2> speeds{Pack(0.0), Pack(0.0)};
    for (int k = 0; k <= last_; ++k)
      speeds = {min(speeds[0], slope(k, i)), max(speeds[1], slope(k, i))};
    return speeds;
  }

 private:
  const ScalarLaw& law_;
  int last_;
  RowBuffer rows_;
};

template <class Formula>
FaceFlux scalar_flux(const FluxContext& context, Formula formula) {
  return [samples = std::make_shared<ScalarSamples>(context), formula](
             const FluxRow& row, ConstRows left, ConstRows right, Rows flux) {
    samples->take(row, left, right);
    for (int i = 0; i < row.n; i += pack_width) store(flux[0] + i, formula(*samples, row, i));
  };
}

}  // namespace

FaceFlux law_rusanov(const FluxContext& context) { return damped_flux(context, true); }

FaceFlux law_lax_friedrichs(const FluxContext& context) { return damped_flux(context, false); }

FluxSplitting law_lax_friedrichs_splitting(const FluxContext& context) {
  return [&law = context.law](const FluxRow& row, ConstRows u, Rows forward, Rows backward) {
    law.flux(row.site, row.direction, u, forward, row.n);
    for (int c = 0; c < law.components(); ++c) {
      for (int i = 0; i < row.n; i += pack_width) {
        const Pack f = load(forward[c] + i);
        const Pack shift = row.grid_speed * load(u[c] + i);
        store(forward[c] + i, 0.5 * (f + shift));
        store(backward[c] + i, 0.5 * (f - shift));
      }
    }
  };
}

FaceFlux scalar_rusanov(const FluxContext& context) {
  return scalar_flux(context, [](const ScalarSamples& s, const FluxRow& /*row*/, int i) {
    const auto [slowest, fastest] = s.signal_speeds(i);
    return s.damped(max(-slowest, fastest), i);
  });
}

FaceFlux scalar_hll(const FluxContext& context) {
  return scalar_flux(context, [](const ScalarSamples& s, const FluxRow& /*row*/, int i) {
    const auto [slowest, fastest] = s.signal_speeds(i);
    const Pack sum =
        (fastest * s.f(0, i) - slowest * s.f(s.last(), i)) + slowest * fastest * s.jump(i);
    return select(fastest > slowest, sum / (fastest - slowest), s.damped(Pack(0.0), i));
  });
}

FaceFlux scalar_roe(const FluxContext& context) {
  return scalar_flux(context, [](const ScalarSamples& s, const FluxRow& /*row*/, int i) {
    const Pack speed =
        select(s.jump(i) == Pack(0.0), s.slope(0, i), (s.f(s.last(), i) - s.f(0, i)) / s.jump(i));
    Pack damping = abs(speed);
    for (int k = 0; k < s.last(); ++k) {
      damping = max(damping, entropy_fixed(speed, s.slope(k, i), s.slope(k + 1, i)));
    }
    return s.damped(damping, i);
  });
}

// The least flux between the states if they rise, and the greatest if they fall. Inner extremes lie
// at sonic points, which the secant rule finds exactly for a quadratic flux.
FaceFlux scalar_godunov(const FluxContext& context) {
  const auto work = std::make_shared<RowBuffer>(2, 1);
  return scalar_flux(context, [work](const ScalarSamples& s, const FluxRow& row, int i) {
    const Mask rising = s.jump(i) > Pack(0.0);
    Pack flux = s.f(0, i);
    const auto consider = [&](Pack f) { flux = select(rising, min(flux, f), max(flux, f)); };
    for (int k = 0; k < s.last(); ++k) {
      consider(s.f(k + 1, i));
      const Mask sonic = s.slope(k, i) * s.slope(k + 1, i) < Pack(0.0);
      if (!any(sonic)) continue;
      const Pack share = s.slope(k, i) / (s.slope(k, i) - s.slope(k + 1, i));
      store((*work)[0], toward(s.u(k, i), s.u(k + 1, i), select(sonic, share, Pack(0.0))));
      Site site = row.site;
      site.first[0] += i;
      s.law().flux(site, row.direction, work->rows(), work->rows(1),
                   std::min(pack_width, row.n - i));
      consider(load((*work)[1]));
    }
    return flux;
  });
}

}  // namespace machstem
