// A conservation law with one unknown.
#pragma once

#include "machstem/equations/law.hpp"

namespace machstem {

class ScalarLaw : public Law {
 public:
  explicit ScalarLaw(int dimensions) : Law(dimensions, scalar_variables()) {}

  /// The signed wave speed f'(u).
  virtual void characteristic_speed(const Site& site, int direction, ConstRows u, Rows speed,
                                    int n) const = 0;
  /// Whether f'' may change sign, so that the extremes of f' need not lie at given states.
  [[nodiscard]] virtual bool may_inflect() const { return false; }

  void wave_speeds(const Site& site, ConstRows u, Rows speeds, int n) const final;
};

}  // namespace machstem
