// A local repair of cells whose density has left its bounds.
#pragma once

#include <vector>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/schemes/central/context.hpp"

namespace machstem {

/// A cell beyond a bound swaps a little gas with the nearest cells that are within it.
/// A swap is a share of the difference of two whole states. So every total is kept, a
/// uniform pressure and velocity stay so, and each new state is a mean of old ones. Of a scalar
/// law, the one variable takes the density's place.
class NeighbourMixing {
 public:
  explicit NeighbourMixing(const CentralContext& context);

  /// Before the first wish of a step.
  void forget_wishes() { wishes_.clear(); }

  /// Asks that the density of a pack of own cells change by so much. In the lanes `for_pressure`
  /// it is the pressure that is to change, by the same share.
  void wish(const Index& pack, Pack amount, LaneBits for_pressure);
  /// Collective, among neighbours only. One round of swaps. Returns the packs that need another,
  /// and forgets all other wishes.
  std::int64_t mix(Field& u, double time, int round);

 private:
  /// The components of `wishes_`: the change, and the part that a cell takes of the surplus at each
  /// distance.
  enum : int { change, parts, components = wish_components };

  /// What the cells at a distance can give, and how far that would upset pressure and velocity.
  struct Supply {
    Pack offered, harm;
    Supply operator+(const Supply& other) const {
      return {offered + other.offered, harm + other.harm};
    }
  };

  [[nodiscard]] Pack weight(const Index& pack, const Index& by) const;
  [[nodiscard]] bool meets_band(const Index& cell, const Index& by) const;
  [[nodiscard]] bool is_plain(const Index& pack) const;
  template <class Around>
  [[nodiscard]] Supply supply(const Field& u, const Index& pack, int distance, Pack wish) const;
  template <class Around, class Later>
  void swap_gas(Field& u, int round);
  template <class Around, class Later>
  void set_parts(const Field& u, const Index& pack);
  template <class Around>
  void list_changing_packs();
  template <class Around>
  void add_changes(const Field& u, const Index& pack);
  [[nodiscard]] Crossings::Spot spot_of(const Index& cell) const;
  [[nodiscard]] double volume_of(const Index& cell) const;
  template <class Around>
  void record_swaps(const Field& u, const Index& pack, const Crossings& crossings) const;
  void apply_changes(Field& u);

  const CentralContext& context_;
  Problem& problem_;
  const Grid& grid_;
  int density_;
  /// By staggering, each direction's factor of the volume that takes part.
  std::array<std::array<CellTable, max_dimensions>, 2> volumes_;
  std::array<CellTable, max_dimensions> upper_shares_;  ///< in a refined run
  std::array<CellBits, 2> solid_;  ///< by staggering, with mirror images beyond the sides
  Field wishes_;                   ///< zero outside `wishing_`
  CellBits for_pressure_;
  CellBits listed_;    ///< of each pack that is `changing_`, a bit for each pair of links in use
  Box plain_{{}, {}};  ///< packs far from sides, bodies and unequal cells
  std::vector<std::pair<Index, Pack>> unmet_;
  std::vector<Index> wishing_, changing_;
  std::vector<Pack> changes_;  ///< of each component in the packs that are `changing_`
};

}  // namespace machstem
