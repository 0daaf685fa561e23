// How much a characteristic transform simplifies a jump (Cooley 2018, section 4.2.1).
#pragma once

#include <vector>

#include "machstem/equations/material.hpp"

namespace machstem {

struct JumpMeasures {
  double left_dominance, right_dominance;  ///< Eq. 4.3: 1 for a diagonal Jacobian
  double eigenvector_distance;             ///< Eq. 4.9: 0 for equal eigenvectors
};

struct JumpBeforeAndAfter {
  JumpMeasures conserved, characteristic;
};

/// The states are primitive. The transform has the unit eigenvectors at Roe's average.
JumpBeforeAndAfter measure_jump(const std::vector<double>& left, const std::vector<double>& right,
                                const Material& ideal_gas);

}  // namespace machstem
