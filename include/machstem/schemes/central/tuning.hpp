// The numbers of the central schemes that were chosen by trial.
#pragma once

namespace machstem {

/// tests/unit/central_tuning_test.cpp has a flow for each, which goes wrong without it. A cell's
/// `share` along a direction is its CFL number there, over its largest one.
struct Tuning {
  // Troubled cells; see `TroubleIndicator`.

  /// A cell is troubled where its smoothness indicators differ by more than this factor. Compact
  /// rows ring at the jumps that a larger one lets pass.
  double smooth_ratio = 40;
  /// It is at most this over the square of the cell's CFL number. A compact row hardly dissipates a
  /// fast wave, and rings sooner.
  double fast_ratio = 3.11;
  /// The factor falls with the share, toward zero at this one. A front lingers along a slow
  /// direction, and lines that left their compact rows at different times would leave streaks.
  double slow_share = 0.09;
  /// It falls no further than this, so that smooth flow on flat cells keeps its order.
  double least_ratio = 2;

  // Cross flows, as beside a hypersonic jet. The step smears them as much as it does the stream.

  /// A direction is a cross flow under this share, and wholly so under half of it.
  double cross_flow_share = 0.05;
  /// There the foot of a front would creep into cold gas, and heat it. It is steepened where two
  /// first differences are in this ratio, and wholly at twice that.
  double foot_ratio = 3;
  /// The moment then tends to this much of the smaller one. All of it would make a staircase.
  double foot_reach = 0.8;

  // Bounds on a new cell; see `LocalBounds` and `FrontRule`.

  /// What it keeps of its donors' least pressure, so that no dip runs ahead of a shock.
  double kept = 0.99;
  /// The same in a cross flow, where hundreds of steps pass before sound can fill a dip.
  double kept_in_cross_flow = 0.99999;
  /// The first round of limiting only comes near those bounds. Later ones go to first order, so
  /// they ask for less: this much of their squares. Else round-off would decide, and
  /// first-order cells would heat a cross flow.
  double later_rounds = 0.999;
  /// The factor by which one quantity is much larger than another. It tells a front from smooth
  /// flow, and a contact from a shock.
  double much = 4;
  /// A relative difference that is too small to matter. Else round-off would count as a front.
  double trace = 1e-4;
};

}  // namespace machstem
