#include "machstem/riemann/law_fluxes.hpp"

#include <memory>

#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/scalar_law.hpp"
#include "machstem/riemann/gas_fluxes.hpp"

namespace machstem {
namespace {

/// f = (f_L + f_R) / 2 - S (u_R - u_L) / 2.
Pack viscous_flux(Pack f_L, Pack f_R, Pack S, Pack du) { return 0.5 * ((f_L + f_R) - S * du); }

enum class Viscosity { local, global };

/// From conserved states. S is the larger of their wave speeds, or the largest on the grid.
FaceFlux lax_friedrichs_flux(const FluxContext& context, Viscosity viscosity) {
  const Law& law = context.law;
  const int count = law.components();
  const int dimensions = law.dimensions();
  const bool local = viscosity == Viscosity::local;
  const auto work = std::make_shared<RowBuffer>(count + 2 * dimensions, context.longest_row);
  return [=, &law](const FluxRow& row, ConstRows left, ConstRows right, Rows flux) {
    const Rows f_R = work->rows();
    const Rows speeds_L = work->rows(count);
    const Rows speeds_R = work->rows(count + dimensions);
    law.flux(row.site, row.direction, left, flux, row.n);
    law.flux(row.site, row.direction, right, f_R, row.n);
    if (local) {
      law.wave_speeds(row.site, left, speeds_L, row.n);
      law.wave_speeds(row.site, right, speeds_R, row.n);
    }
    for (int i = 0; i < row.n; i += pack_width) {
      const Pack S = local
                         ? max(load(speeds_L[row.direction] + i), load(speeds_R[row.direction] + i))
                         : Pack(row.grid_speed);
      for (int c = 0; c < count; ++c) {
        store(flux[c] + i, viscous_flux(load(flux[c] + i), load(f_R[c] + i), S,
                                        load(right[c] + i) - load(left[c] + i)));
      }
    }
  };
}

/// Lets a flux of conserved states take primitive ones.
FaceFlux taking_primitive(const FluxContext& context, FaceFlux of_conserved) {
  const Law& law = context.law;
  if (!law.variables().has_primitive()) return of_conserved;
  const auto u = std::make_shared<RowBuffer>(2 * law.components(), context.longest_row);
  return [=, &law](const FluxRow& row, ConstRows left, ConstRows right, Rows flux) {
    law.to_conserved(left, u->rows(), row.n);
    law.to_conserved(right, u->rows(law.components()), row.n);
    of_conserved(row, u->rows(), u->rows(law.components()), flux);
  };
}

/// A scalar flux f and its speed a = f'(u) at states spread evenly from the left one to the right
/// one. The two ends suffice unless the flux may inflect.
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
      law_.characteristic_speed(row.site, row.direction, u, u.from(2), row.n);
    }
  }

  [[nodiscard]] const ScalarLaw& law() const { return law_; }
  [[nodiscard]] int last() const { return last_; }
  [[nodiscard]] Pack u(int k, int i) const { return load(rows_[3 * k] + i); }
  [[nodiscard]] Pack f(int k, int i) const { return load(rows_[3 * k + 1] + i); }
  [[nodiscard]] Pack a(int k, int i) const { return load(rows_[3 * k + 2] + i); }

  [[nodiscard]] Pack du(int i) const { return u(last_, i) - u(0, i); }
  [[nodiscard]] Pack with_viscosity(Pack S, int i) const {
    return viscous_flux(f(0, i), f(last_, i), S, du(i));
  }
  /// S_L <= 0 <= S_R, which enclose all speeds.
  [[nodiscard]] std::array<Pack, 2> signal_speeds(int i) const {
    std::array<Pack, 2> S{Pack(0.0), Pack(0.0)};
    for (int k = 0; k <= last_; ++k) S = {min(S[0], a(k, i)), max(S[1], a(k, i))};
    return S;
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

FaceFlux rusanov_of_conserved(const FluxContext& context) {
  return lax_friedrichs_flux(context, Viscosity::local);
}

FaceFlux law_rusanov(const FluxContext& context) {
  return taking_primitive(context, rusanov_of_conserved(context));
}

FaceFlux law_lax_friedrichs(const FluxContext& context) {
  return taking_primitive(context, lax_friedrichs_flux(context, Viscosity::global));
}

// f+- = (f +- S u) / 2.
FluxSplitting law_lax_friedrichs_splitting(const FluxContext& context) {
  const Law& law = context.law;
  const bool converts = law.variables().has_primitive();
  return [&law, converts](const FluxRow& row, ConstRows w, Rows forward, Rows backward) {
    if (converts) law.to_conserved(w, backward, row.n);
    const ConstRows u = converts ? ConstRows(backward) : w;
    law.flux(row.site, row.direction, u, forward, row.n);
    for (int c = 0; c < law.components(); ++c) {
      for (int i = 0; i < row.n; i += pack_width) {
        const Pack f = load(forward[c] + i);
        const Pack S_u = row.grid_speed * load(u[c] + i);
        store(forward[c] + i, 0.5 * (f + S_u));
        store(backward[c] + i, 0.5 * (f - S_u));
      }
    }
  };
}

FaceFlux scalar_rusanov(const FluxContext& context) {
  return scalar_flux(context, [](const ScalarSamples& s, const FluxRow& /*row*/, int i) {
    const auto [S_L, S_R] = s.signal_speeds(i);
    return s.with_viscosity(max(-S_L, S_R), i);
  });
}

// f = (S_R f_L - S_L f_R + S_L S_R (u_R - u_L)) / (S_R - S_L).
FaceFlux scalar_hll(const FluxContext& context) {
  return scalar_flux(context, [](const ScalarSamples& s, const FluxRow& /*row*/, int i) {
    const auto [S_L, S_R] = s.signal_speeds(i);
    const Pack sum = (S_R * s.f(0, i) - S_L * s.f(s.last(), i)) + S_L * S_R * s.du(i);
    return select(S_R > S_L, sum / (S_R - S_L), s.with_viscosity(Pack(0.0), i));
  });
}

// S = |(f_R - f_L) / (u_R - u_L)|, with the entropy fix wherever a passes through zero.
FaceFlux scalar_roe(const FluxContext& context) {
  return scalar_flux(context, [](const ScalarSamples& s, const FluxRow& /*row*/, int i) {
    const Pack a_roe =
        select(s.du(i) == Pack(0.0), s.a(0, i), (s.f(s.last(), i) - s.f(0, i)) / s.du(i));
    Pack S = abs(a_roe);
    for (int k = 0; k < s.last(); ++k) S = max(S, entropy_fixed(a_roe, s.a(k, i), s.a(k + 1, i)));
    return s.with_viscosity(S, i);
  });
}

// The least flux between the states if they rise, and the greatest if they fall (Osher 1984). Inner
// extremes lie at sonic points, which the secant rule finds exactly for a quadratic flux.
FaceFlux scalar_godunov(const FluxContext& context) {
  const auto work = std::make_shared<RowBuffer>(2, 1);
  return scalar_flux(context, [work](const ScalarSamples& s, const FluxRow& row, int i) {
    const Mask rising = s.du(i) > Pack(0.0);
    Pack flux = s.f(0, i);
    const auto consider = [&](Pack f) { flux = select(rising, min(flux, f), max(flux, f)); };
    for (int k = 0; k < s.last(); ++k) {
      consider(s.f(k + 1, i));
      const Mask sonic = s.a(k, i) * s.a(k + 1, i) < Pack(0.0);
      if (!any(sonic)) continue;
      const Pack fraction = s.a(k, i) / (s.a(k, i) - s.a(k + 1, i));
      store((*work)[0], toward(s.u(k, i), s.u(k + 1, i), select(sonic, fraction, Pack(0.0))));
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
