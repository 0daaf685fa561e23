// What neighbouring cells hand each other at an interface, after a step.
#pragma once

#include <utility>
#include <vector>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/problem/crossings.hpp"
#include "machstem/problem/problem.hpp"

namespace machstem {

/// Collects the changes of the few packs that have any. Both cells of a face find what crosses it,
/// from the same numbers, so all totals are kept.
class FaceExchanges {
 public:
  /// A face of each cell of a pack.
  struct Faces {
    Index pack;
    int direction, outward;

    [[nodiscard]] Index beyond() const { return shifted(pack, direction, outward); }
    [[nodiscard]] Index above() const { return outward > 0 ? beyond() : pack; }
  };

  explicit FaceExchanges(const Problem& problem);

  /// 1 in the fluid, and 0 in and beside bodies and beyond the sides.
  [[nodiscard]] const double* fluid(const Index& cell) const { return fluid_.at(cell)[0]; }

  /// Calls `visit(faces, exchange)` for each pack that is `wanted`. Where anything crosses, that
  /// calls `exchange(add)`. Then `add(weight, changes)` must add `weight` times what goes up, per
  /// volume of the smaller cell, to the change of each component.
  template <int D>
  void sweep(auto wanted, auto visit) {
    for_each_pack(grid_.owned(), [&](const Index& pack) {
      if (!wanted(pack)) return;
      bool is_listed = false;
      for (int face = 0; face < 2 * D; ++face) {
        const Faces faces{pack, face / 2, face % 2 == upper_side ? 1 : -1};
        visit(faces, [&](auto add) {
          if (!std::exchange(is_listed, true)) list(pack);
          const Pack weight = smaller_share(faces);
          if (crossings_ != nullptr && faces.outward < 0 && crossings_->near(pack) != 0) {
            std::array<Pack, max_components> amounts;
            amounts.fill(Pack(0.0));
            add(weight, amounts.data());
            record(faces, amounts.data());
          }
          add(-faces.outward * weight, &changes_[changes_.size() - components_]);
        });
      }
    });
  }

  /// Adds the changes of all sweeps since the last call. Returns the packs that had any.
  const std::vector<Index>& apply(Field& u);

 private:
  void list(const Index& pack);
  [[nodiscard]] Pack smaller_share(const Faces& faces) const;
  void record(const Faces& lower, const Pack* amounts) const;

  const Grid& grid_;
  int components_;
  const WatchedFaces& watched_;
  const Crossings* crossings_;
  Field fluid_;
  std::vector<Index> packs_, changed_;
  std::vector<Pack> changes_;  ///< of each component in those packs
};

}  // namespace machstem
