// The fluid near walls, as a list of control volumes and of the faces between them.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "machstem/problem/bodies/body_level.hpp"
#include "machstem/problem/bodies/solid_cells.hpp"
#include "machstem/problem/watched_faces.hpp"

namespace machstem {

class Boundaries;

/// A whole cell, a piece of a cut cell, or several of those that have been merged.
struct ControlVolume {
  Stretch links{}, walls{}, parts{};
  double size = 0;
  Vector place{};          ///< its centroid
  Vector widths{};         ///< of its root's cell
  Index cell{};            ///< the same, counted from this rank's block
  bool is_plain = false;   ///< it is one whole cell
  bool is_in_gap = false;  ///< it lies between walls that face each other
  bool counts = true;      ///< in a refined run, it is neither covered nor in a patch's halo
};

/// A face, as one of its control volumes sees it. Ways start at that one's centroid.
struct Link {
  int other;      ///< the volume itself, if there is none beyond the face
  int slot;       ///< twice the number of the face, plus 1 for the volume above it
  int side = -1;  ///< its number among the `Band::sides`
  std::int16_t direction;
  bool is_fitted;  ///< whether a volume, or its mirror image, lies beyond it
  double area;     ///< negative for a lower face
  Vector to_face, to_other;
  Vector weight;  ///< the gradient is the sum of this times the change to the other
};

struct BandFace {
  std::array<int, 2> volumes;  ///< below and above; the same twice at a side or the halo's rim
  double area;
};

/// A face on a side of the domain.
struct BandSide {
  int volume, link, side;
  Vector place;
  bool is_in_crevice = false;  ///< a wall faces it from under half a cell away
  double damping = 1;          ///< as that of a `BandWall`
};

/// A face between the band and its halo.
struct BandEdge {
  int face, direction;
  int inner, outer;  ///< the volumes in the band and in the halo
  int outward;       ///< 1 if the halo lies above
  Index cell;        ///< one of its two cells, which this rank owns
  int side;          ///< of that cell
};

struct BandWall {
  int volume, body;
  Vector push;  ///< the area times the normal into the wall
  double area;
  Vector way;      ///< from the volume's centroid
  double damping;  ///< the share of a reflection that its volume can bear in one step
  Stretch outline;
};

/// A piece of a control volume.
struct BandPart {
  int volume;
  Index cell;
  double size;
  Vector way;     ///< from the volume's centroid to its own
  bool is_split;  ///< its cell has others
};

/// A cell's part in the mean that stands in for a cut or a solid cell.
struct StandIn {
  Index cell;
  int volume;
  double weight;
  Vector way;  ///< from the volume's centroid to the cell's centre
};

/// Volumes come in this order:
///
///     this rank's: the band | the halo's first layer | its other layers
///     ghosts:      those that have links | those that only have a state
///
/// A rank owns the volumes whose roots lie in its block. The links of a volume have the same order
/// and the same numbers on every rank. A window has no ghosts: it owns all that reach into it.
struct Band {
  int inner = 0, near = 0, own = 0, linked = 0;  ///< the ends of those groups
  std::vector<CellItem> roots;
  std::vector<ControlVolume> volumes;
  std::vector<Link> links;
  std::vector<BandFace> faces;  ///< of this rank's volumes, by direction
  std::array<Stretch, max_dimensions> faces_across{};
  std::vector<BandSide> sides;
  std::vector<BandEdge> edges;  ///< in the order of their cells in memory
  std::vector<BandWall> walls;
  int own_walls = 0;
  std::vector<Vector> corners;  ///< of the walls' outlines
  std::vector<BandPart> parts;
  std::vector<int> shown;  ///< the parts in this block's cells, but for plain ones, in memory order
  std::vector<StandIn> stand_ins;  ///< in memory order
  std::vector<int> shore;  ///< the volumes that have walls or shown parts, and their neighbours
  RowBuffer places;        ///< of this rank's volumes
  std::unique_ptr<ListExchange> exchange;

  [[nodiscard]] int count() const { return static_cast<int>(volumes.size()); }
  [[nodiscard]] std::span<const Link> links_of(int volume) const {
    return volumes[volume].links.of(links);
  }
  [[nodiscard]] Vector place_of(const BandWall& wall) const {
    return volumes[wall.volume].place + wall.way;
  }

  /// Calls `visit(site, first, n)` on rows of some volumes that fit any grid's buffers.
  template <class Visit>
  void for_each_row(Stretch range, double time, Visit visit) const {
    for_each_stretch(range.begin, range.end, 2 * line_doubles, [&](int first, int n) {
      visit(Site{.time = time, .places = places.rows() + first}, first, n);
    });
  }
};

/// A cell's extent along a unit normal.
inline double extent_along(const Vector& normal, const Vector& widths) {
  return 1 / norm({normal[0] / widths[0], normal[1] / widths[1], normal[2] / widths[2]});
}

/// Collective. `zone` is empty unless the run refines.
Band make_band(const Grid& grid, CutGrid& cut, const SolidCells& cells, const Boundaries& sides,
               const Zones& zone);

/// Finds whether a volume that has its links lies in a gap, and the damping of its walls.
void mind_gap(Band& band, int number);

/// Sets the weights of one volume's links.
void weigh_links(std::span<Link> links, const ControlVolume& volume, int dimensions);

}  // namespace machstem
