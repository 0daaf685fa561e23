// A gas, made of an equation of state and a composition, as code outside equations/ and riemann/
// sees it. States have the components of `Euler`.
#pragma once

#include <memory>
#include <vector>

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"
#include "machstem/equations/material.hpp"

namespace machstem {

class Gas {
 public:
  enum class Property {
    temperature,
    sound_speed,
    compressibility,   ///< 1 / (rho c^2): along an isentrope, d(log rho) / dp
    grueneisen,        ///< dp / d(rho e) at constant density
    enthalpy,          ///< rho e + p, per volume
    entropy,           ///< s / c_v
    main_density,      ///< of the material that fills most of a cell, over the mixture's
    energy_by_volume,  ///< d(rho e) / d(alpha) at constant pressure; 0 in one material
  };
  struct HeatCapacities {
    double c_v, c_p;
  };

  Gas(const Gas&) = delete;
  Gas& operator=(const Gas&) = delete;
  virtual ~Gas() = default;

  [[nodiscard]] int dimensions() const { return dimensions_; }
  [[nodiscard]] const Materials& materials() const { return materials_; }
  /// Whether p = 0 is the least pressure, and rho e is in proportion to p.
  [[nodiscard]] bool is_ideal() const { return is_ideal_; }
  /// Admissible states have a higher one.
  [[nodiscard]] virtual double least_pressure() const = 0;

  /// Of a row of primitive states.
  virtual void find(Property property, ConstRows w, double* out, int n) const = 0;
  /// Of one primitive state.
  [[nodiscard]] virtual double value(Property property, const double* w) const = 0;
  /// Turns one conserved state into the primitive one, in place, but for its tracers.
  virtual void to_primitive(double* state) const = 0;
  /// That of a pack of conserved states, if they had the internal energy `rho_e`.
  [[nodiscard]] virtual Pack pressure(ConstRows u, Pack rho_e) const = 0;

  /// Of each material. They mix by mass.
  [[nodiscard]] virtual std::vector<HeatCapacities> heat_capacities() const = 0;
  /// For ideal gases: the internal energy of the last over the first's, at one pressure.
  [[nodiscard]] double energy_ratio() const { return energy_ratio_; }

  /// Sets the fractions of a primitive state that a case leaves out, for one temperature.
  virtual void complete_fractions(double* w) const = 0;
  /// Component c of a primitive state holds T. Puts the density or the pressure there.
  virtual void replace_temperature(int c, double* w) const = 0;
  /// The volume fractions of `u` follow its mole fractions as the materials diffuse. The two differ
  /// in `start` where unequal temperatures have been mixed, and the share rho / (rho + `decay`) of
  /// that difference is left.
  virtual void follow_moles(ConstRows start, double decay, Rows u, int n) const = 0;

 protected:
  Gas(int dimensions, const Materials& materials, double energy_ratio)
      : dimensions_(dimensions),
        materials_(materials),
        is_ideal_(materials.front().is_ideal()),
        energy_ratio_(energy_ratio) {}

 private:
  int dimensions_;
  Materials materials_;
  bool is_ideal_;
  double energy_ratio_;
};

std::unique_ptr<Gas> make_gas(int dimensions, const Materials& materials);

}  // namespace machstem
