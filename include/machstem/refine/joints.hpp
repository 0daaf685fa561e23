// All that passes between the patches of a level, and between them and the level below.
#pragma once

#include "machstem/refine/interpolation.hpp"

namespace machstem {

/// Two neighbours each find what crossed their common faces, and differ. Between equals their mean
/// is taken for the truth, and else the finer one (Berger and Colella 1989). The other side's cells
/// are corrected.
///
/// Construction and all functions but `rim_faces` are collective. It holds while neither level
/// changes.
class Joints {
 public:
  Joints(const Problem& root, const Level& coarse, const Level& fine);

  /// The faces that a part of the coarse level must watch, in its own indices.
  [[nodiscard]] std::vector<FaceSheet> rim_faces(int coarse_part) const;

  /// Where no patch of its own level lies in it, a halo is interpolated, once for two strides.
  void interpolate_halos(const TracerRanges& tracers) const { halos_.fill(tracers); }
  void copy_halos() const;

  /// After each stride of the patches. `finer_level` is the level above them, if there is one.
  void settle_seams(const Level* finer_level, LevelWork& work);
  /// After two of those, and one of the coarse level. It averages the patches down, too.
  void settle_rims(LevelWork& work);
  void average_patches_down() const;

 private:
  /// Where a side of a patch meets the coarse level.
  struct Rim {
    int part, direction, side;
    Box outside;  ///< the coarse cells beyond it
    CellValues
        excess;  ///< on the coarse faces: what the patch has let through, less the coarse level
  };

  [[nodiscard]] std::vector<Rim> find_rims() const;
  [[nodiscard]] std::vector<Interpolation::Target> halo_gaps() const;
  [[nodiscard]] std::vector<Request> halo_requests() const;
  [[nodiscard]] std::vector<Request> seam_requests() const;
  [[nodiscard]] std::vector<Request> rim_requests(bool of_faces) const;
  [[nodiscard]] std::vector<Request> covered_requests() const;
  void add_to_rims();
  void correct(const Request& request, const BoxView& states, LevelWork& work);

  const Law& law_;
  const Level &coarse_, &fine_;
  int count_;
  std::vector<Rim> rims_;
  Interpolation halos_;
  Route neighbours_, seams_, rim_faces_, rim_cells_, covered_;
};

/// The faces round a patch, but for those on a side of the domain, in its own indices.
std::vector<FaceSheet> faces_round(const Part& patch);

}  // namespace machstem
