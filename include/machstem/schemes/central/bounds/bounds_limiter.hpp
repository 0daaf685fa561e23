// A-posteriori limiting of the projection, with no loss of conservation.
#pragma once

#include <vector>

#include "machstem/schemes/central/bounds/local_bounds.hpp"
#include "machstem/schemes/central/projection.hpp"
#include "machstem/schemes/central/side_faces.hpp"

namespace machstem {

/// The donors of a new cell that breaks its `LocalBounds` have their moments blended toward the
/// first-order ones: m <- m + theta (m_low - m). A donor's subcells still sum to its average.
/// In the first round theta is just large enough; in later ones it is 1.
class BoundsLimiter {
 public:
  using Donors = Projection::Donors;

  BoundsLimiter(const CentralContext& context, SideFaces& sides);

  /// Projects all of `to` and, if the case asks for positivity, finds the cells to limit. Until the
  /// last round the limiter may change `with_source`, and uses the midpoint values as scratch.
  void project(const Donors& donors, Field& with_source, Field& to);

  /// Collective, among neighbours only. One round; more are due while any rank counts pending
  /// cells.
  Counters limit(const Donors& donors, Field& to);

 private:
  struct Suspects {
    Index pack;
    LaneBits lanes;
    LocalBounds::Cells cells;
  };

  void check_row(const Donors& donors, Field& to, const Index& first, int n);
  void project_and_check(const Donors& donors, const Box& box, Field& to);
  void prepare_first_order(const Donors& donors);

  [[nodiscard]] Donors first_order(const Donors& donors) const;
  void choose_theta(const Donors& donors, const Field& to);
  void add_overlapping_packs(const Index& pack, LaneBits lanes, Staggering staggering,
                             const Box& within, std::vector<Index>& packs) const;
  LaneBits blend_donors(const Donors& donors, const Index& pack);

  Problem& problem_;
  const Grid& grid_;
  const Law& law_;
  SideFaces& sides_;
  bool active_;
  bool has_source_;
  Projection projection_;
  DonorStates states_;
  LocalBounds bounds_;
  Field low_with_source_;
  Field theta_;                     ///< asked for by each new cell; zero outside `flagged_`
  CellBits limited_, first_order_;  ///< of the donors

  // Of the present step. Packs are listed by their first cell.
  int round_ = 0;
  bool prepared_ = false;
  Field* with_source_ = nullptr;
  std::vector<Suspects> suspects_;
  std::vector<Index> flagged_, donor_packs_, stale_packs_;
};

}  // namespace machstem
