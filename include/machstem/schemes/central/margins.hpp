// The margins by which the central schemes judge fronts and bounds. All were chosen by trial.
#pragma once

namespace machstem::margins {

/// The factor by which one quantity is much larger than another.
inline constexpr double much = 4;
/// A relative difference of density that is too small to matter.
inline constexpr double trace = 1e-4;

/// What a new cell keeps of its donors' least value. The first round of limiting only comes near
/// its bound. Later ones go to first order, so theirs must be laxer, or round-off would decide.
struct Kept {
  double first, later;
};

inline constexpr Kept pressure{0.99, 0.97};
/// A thin layer of light gas behind a shock is a true minimum, and clipping it would leave streaks.
inline constexpr Kept density{0.9, 0.85};
/// In a cross flow hundreds of steps pass before sound can fill a dip, and their losses add up.
inline constexpr Kept cross_flow{0.99999, 0.999};

}  // namespace machstem::margins
