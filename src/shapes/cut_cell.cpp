#include "machstem/shapes/cut_cell.hpp"

#include <algorithm>
#include <bit>

#include "machstem/core/dispatch.hpp"
#include "machstem/shapes/wall_patches.hpp"

namespace machstem {
namespace {

/// A length, an area or a volume, and its centroid.
struct Part {
  double measure = 0;
  Vector centre{};
};

/// One small cube of the lattice. Bit d of a corner's number says that it is the upper one along d.
/// A set of corners is a mask of those numbers, and a set of directions one of the d.
class Cube {
 public:
  static constexpr int most_corners = 8;

  Vector lower{}, size{};
  unsigned fluid = 0;  ///< corners
  /// From each fluid corner along each direction: the share of the edge before a wall, and the body
  /// of that wall, or -1 if there is none.
  std::array<Vector, most_corners> reach{};
  std::array<Index, most_corners> body{};

  /// The corners on one side along a direction.
  static unsigned face(int d, int side) {
    const unsigned upper = std::array{0xAAU, 0xCCU, 0xF0U}[d];
    return side == 1 ? upper : ~upper;
  }

  /// Visits the parts of a set of corners that open edges join.
  template <class Visit>
  void for_each_group(unsigned corners, unsigned directions, Visit visit) const {
    while (corners != 0) {
      unsigned group = corners & -corners;
      for (unsigned before = 0; before != group;) {
        before = group;
        for_each_edge(before, directions, [&](int corner, int d) {
          if (body[corner][d] < 0) group |= 1U << (corner ^ 1 << d);
        });
      }
      visit(group);
      corners &= ~group;
    }
  }

  /// Visits each place where a wall ends an edge from these corners, with the wall's body.
  template <class Visit>
  void for_each_crossing(unsigned group, unsigned directions, Visit visit) const {
    for_each_edge(group, directions, [&](int corner, int d) {
      if (body[corner][d] < 0) return;
      Vector place = place_of(corner);
      place[d] += ((corner >> d & 1) != 0 ? -1 : 1) * reach[corner][d] * size[d];
      visit(place, body[corner][d]);
    });
  }

  /// The mean of those places, if there are any.
  [[nodiscard]] std::optional<Vector> apex(unsigned group, unsigned directions) const {
    Vector sum{};
    int count = 0;
    for_each_crossing(group, directions, [&](const Vector& place, int /*body*/) {
      sum = sum + place;
      ++count;
    });
    return count == 0 ? std::nullopt : std::optional((1.0 / count) * sum);
  }

  /// The fluid round a group of corners, in the edge, face or cube along K `directions`. It is made
  /// of cones from the apex, which lies on the wall, to the fluid of the next lower dimension.
  template <int K, class Visit>
  Part fluid_of(unsigned group, unsigned directions, Visit visit_face) const {
    const std::optional<Vector> tip = apex(group, directions);
    if (!tip) return whole(std::countr_zero(group), directions);
    Part sum;
    for_each_face<K>(group, directions, [&](int d, int side, unsigned corners, const Part& base) {
      const double cone = base.measure * std::abs(lower[d] + side * size[d] - (*tip)[d]) / K;
      sum.measure += cone;
      sum.centre = sum.centre + (cone * K / (K + 1)) * (base.centre - *tip);
      visit_face(d, side, corners, base);
    });
    return {sum.measure, sum.measure > 0 ? *tip + (1 / sum.measure) * sum.centre : *tip};
  }

  [[nodiscard]] Part whole(int lowest_corner, unsigned directions) const {
    Part part{1, place_of(lowest_corner)};
    for (int d = 0; d < max_dimensions; ++d) {
      if ((directions >> d & 1U) == 0) continue;
      part.measure *= size[d];
      part.centre[d] += size[d] / 2;
    }
    return part;
  }

 private:
  /// Visits the open parts of the faces of a group's fluid.
  template <int K, class Visit>
  void for_each_face(unsigned group, unsigned directions, Visit visit) const {
    for (unsigned rest = directions; rest != 0; rest &= rest - 1) {
      const int d = std::countr_zero(rest);
      const unsigned others = directions ^ 1U << d;
      for (const int side : {0, 1}) {
        const unsigned on_face = group & face(d, side);
        if constexpr (K == 1) {
          if (on_face != 0) visit(d, side, on_face, Part{1, place_of(std::countr_zero(on_face))});
        } else {
          for_each_group(on_face, others, [&](unsigned corners) {
            visit(d, side, corners, fluid_of<K - 1>(corners, others, [](auto&&...) {}));
          });
        }
      }
    }
  }

  [[nodiscard]] Vector place_of(int corner) const {
    Vector place = lower;
    for (int d = 0; d < max_dimensions; ++d) place[d] += (corner >> d & 1) * size[d];
    return place;
  }

  template <class Visit>
  static void for_each_edge(unsigned corners, unsigned directions, Visit visit) {
    for (; corners != 0; corners &= corners - 1) {
      for (unsigned rest = directions; rest != 0; rest &= rest - 1)
        visit(std::countr_zero(corners), std::countr_zero(rest));
    }
  }
};

Index corner_node(Index node, int corner) {
  for (int d = 0; d < max_dimensions; ++d) node[d] += corner >> d & 1;
  return node;
}

class Cutter {
 public:
  Cutter(const Lattice& lattice, Coordinates coordinates)
      : lattice_(lattice),
        coordinates_(coordinates),
        dimensions_(lattice.dimensions()),
        all_((1U << dimensions_) - 1),
        centre_(lattice.cell().centre()) {}

  CutCell cut(const BodyAt& body_at) {
    find_open_edges();
    find_pieces(body_at);
    if (cell_.pieces.empty()) return {};
    for (int d = 0; d < dimensions_; ++d) {
      for (const int side : {0, 1}) find_openings(d, side);
    }
    Box cubes = lattice_.nodes();
    for (int d = 0; d < dimensions_; ++d) --cubes.end[d];
    for_each_cell(cubes, [&](const Index& node) { add_cube(node); });
    for (std::size_t k = 0; k < cell_.pieces.size(); ++k)
      cell_.pieces[k].centre = (1 / sections_[k]) * cell_.pieces[k].centre;
    for (std::size_t k = 0; k < cell_.openings.size(); ++k)
      cell_.openings[k].centre = (1 / widths_[k]) * cell_.openings[k].centre;
    cell_.walls = join_fragments(std::move(fragments_), dimensions_);
    return std::move(cell_);
  }

 private:
  static constexpr int unseen = -2, solid = -1;

  /// Gives `label` to all unseen nodes that uncrossed edges along `directions` join to this one.
  void flood(const Index& start, unsigned directions, int label, std::vector<int>& labels) {
    front_ = {lattice_.number(start)};
    labels[front_.back()] = label;
    while (!front_.empty()) {
      const int node = front_.back();
      front_.pop_back();
      for (unsigned rest = directions; rest != 0; rest &= rest - 1) {
        const int d = std::countr_zero(rest);
        for (const int next : {node - step_[d], node + step_[d]}) {
          if (next < 0 || (open_[std::min(node, next)] >> d & 1U) == 0 || labels[next] != unseen)
            continue;
          labels[next] = label;
          front_.push_back(next);
        }
      }
    }
  }

  void find_open_edges() {
    for (int d = 0; d < dimensions_; ++d) step_[d] = lattice_.number(shifted({}, d, 1));
    for_each_cell(lattice_.nodes(), [&](const Index& node) {
      unsigned& open = open_.emplace_back();
      for (int d = 0; d < dimensions_; ++d) {
        if (node[d] < lattice_.parts() && !lattice_.edge(d, lattice_.number(node)).is_crossed())
          open |= 1U << d;
      }
    });
  }

  // No surface passes between the nodes of one flood, so one of them tells whether all are solid.
  void find_pieces(const BodyAt& body_at) {
    piece_.resize(lattice_.nodes().count());
    for (int node = 0; node < std::ssize(piece_); ++node)
      piece_[node] = lattice_.surface_at(node) < 0 ? unseen : solid;
    for_each_cell(lattice_.nodes(), [&](const Index& node) {
      if (piece_[lattice_.number(node)] != unseen) return;
      const bool is_fluid = !body_at(lattice_.place(node));
      flood(node, all_, is_fluid ? static_cast<int>(cell_.pieces.size()) : solid, piece_);
      if (is_fluid) cell_.pieces.emplace_back();
    });
    sections_.resize(cell_.pieces.size());
  }

  void find_openings(int d, int side) {
    std::vector<int>& labels = opening_[d];
    labels.resize(piece_.size());
    const int layer = side * lattice_.parts();
    const Box face = lattice_.nodes().with(d, layer, layer + 1);
    for_each_cell(face, [&](const Index& node) {
      labels[lattice_.number(node)] = piece_[lattice_.number(node)] == solid ? solid : unseen;
    });
    for_each_cell(face, [&](const Index& node) {
      if (labels[lattice_.number(node)] != unseen) return;
      flood(node, all_ ^ 1U << d, static_cast<int>(cell_.openings.size()), labels);
      cell_.openings.push_back(
          {piece_[lattice_.number(node)], d, side, lattice_.number(shifted(node, d, -layer))});
    });
    widths_.resize(cell_.openings.size());
  }

  /// Returns whether any wall ends an edge of it.
  bool set_cube(const Index& first) {
    cube_.fluid = 0;
    bool has_wall = false;
    const int corners = 1 << dimensions_;
    std::array<int, Cube::most_corners> node{};
    unsigned open = all_;
    for (int corner = 0; corner < corners; ++corner) {
      node[corner] = lattice_.number(corner_node(first, corner));
      if (piece_[node[corner]] != solid) cube_.fluid |= 1U << corner;
      open &= open_[node[corner]] | corner;
    }
    const bool is_whole = open == all_ && std::popcount(cube_.fluid) == corners;
    for (unsigned rest = is_whole ? 0 : cube_.fluid; rest != 0; rest &= rest - 1) {
      const int corner = std::countr_zero(rest);
      for (int d = 0; d < dimensions_; ++d) {
        const int end = corner >> d & 1;
        const Lattice::Edge& edge = lattice_.edge(d, node[corner & ~(1 << d)]);
        cube_.reach[corner][d] = edge.reach[end];
        cube_.body[corner][d] =
            edge.is_crossed() ? edge.body[end] : lattice_.surface_at(node[corner ^ 1 << d]);
        has_wall = has_wall || cube_.body[corner][d] >= 0;
      }
    }
    for (int d = 0; d < dimensions_; ++d) {
      cube_.size[d] = lattice_.spacing(d);
      cube_.lower[d] = (first[d] - lattice_.parts() / 2.0) * cube_.size[d];
    }
    return has_wall;
  }

  /// The factor of revolution of what spans `length` along the radius.
  [[nodiscard]] double revolved(const Vector& place, double length = 0) const {
    const double r = centre_[dimensions_ - 1] + place[dimensions_ - 1];
    return mean_area(coordinates_, r - length / 2, r + length / 2);
  }

  void add_fluid(int piece, const Part& part) {
    cell_.pieces[piece].volume +=
        part.measure * revolved(part.centre, dimensions_ == 1 ? part.measure : 0);
    cell_.pieces[piece].centre = cell_.pieces[piece].centre + part.measure * part.centre;
    sections_[piece] += part.measure;
  }

  /// If that face of the cube lies on one of the cell.
  void add_open(const Index& first, int corner, int d, const Part& part) {
    const Index node = corner_node(first, corner);
    if (node[d] % lattice_.parts() != 0) return;
    const int k = opening_[d][lattice_.number(node)];
    cell_.openings[k].area += part.measure * revolved(part.centre);
    cell_.openings[k].centre = cell_.openings[k].centre + part.measure * part.centre;
    widths_[k] += part.measure;
  }

  void add_cube(const Index& first) {
    const bool has_wall = set_cube(first);
    if (has_wall) {
      cube_.for_each_group(cube_.fluid, all_, [&](unsigned group) { add_group(first, group); });
    } else if (cube_.fluid != 0) {
      add_fluid(piece_[lattice_.number(first)], cube_.whole(0, all_));
      for (int d = 0; d < dimensions_; ++d) {
        for (const int side : {0, 1}) {
          if (first[d] + side == side * lattice_.parts())
            add_open(first, side << d, d, cube_.whole(side << d, all_ ^ 1U << d));
        }
      }
    }
  }

  // The wall closes the fluid, so its area vector follows from the open faces.
  void add_group(const Index& first, unsigned group) {
    const int piece = piece_[lattice_.number(corner_node(first, std::countr_zero(group)))];
    WallPatch fragment{piece, 0};
    const auto add_face = [&](int d, int side, unsigned corners, const Part& part) {
      fragment.push[d] += (1 - 2 * side) * part.measure;
      add_open(first, std::countr_zero(corners), d, part);
    };
    add_fluid(piece, with_constant<1, max_dimensions>(dimensions_, [&](auto k) {
                return cube_.fluid_of<k()>(group, all_, add_face);
              }));
    fragment.centre = cube_.apex(group, all_).value();
    fragment.push = revolved(fragment.centre) * fragment.push;
    fragment.area = norm(fragment.push);
    if (!(fragment.area > 1e-13 * revolved(fragment.centre) * cube_.whole(0, all_ / 2).measure))
      return;
    cube_.for_each_crossing(group, all_, [&](const Vector& place, int body) {
      fragment.outline.push_back(place);
      fragment.body = std::max(fragment.body, body);
    });
    fragments_.push_back(std::move(fragment));
  }

  const Lattice& lattice_;
  Coordinates coordinates_;
  int dimensions_;
  unsigned all_;  ///< directions
  Vector centre_;
  CutCell cell_;
  Cube cube_;
  Index step_{};                ///< from the number of a node to that of the next
  std::vector<unsigned> open_;  ///< bit d: an uncrossed edge leads up from this node along d
  std::vector<int> front_;
  std::vector<int> piece_;                                ///< of each node
  std::array<std::vector<int>, max_dimensions> opening_;  ///< of each node on a face
  std::vector<double> sections_, widths_;  ///< of the pieces and the openings, before revolving
  std::vector<WallPatch> fragments_;
};

}  // namespace

CutCell cut_cell(const Lattice& lattice, Coordinates coordinates, const BodyAt& body_at) {
  return Cutter(lattice, coordinates).cut(body_at);
}

}  // namespace machstem
