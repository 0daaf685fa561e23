#include "machstem/shapes/cut_cell.hpp"

#include <algorithm>
#include <bit>

#include "machstem/core/dispatch.hpp"
#include "machstem/shapes/lattice_cube.hpp"
#include "machstem/shapes/wall_patches.hpp"

namespace machstem {
namespace {

Index corner_node(Index node, int corner) {
  for (int d = 0; d < max_dimensions; ++d) node[d] += corner >> d & 1;
  return node;
}

class Cutter {
 public:
  Cutter(const Lattice& lattice, Coordinates coordinates, const Box& nodes, bool lists_squares)
      : lattice_(lattice),
        nodes_(nodes),
        lists_squares_(lists_squares),
        coordinates_(coordinates),
        dimensions_(lattice.dimensions()),
        all_((1U << dimensions_) - 1),
        centre_(lattice.cell().centre()) {}

  std::size_t count_pieces(const BodyAt& body_at) {
    find_open_edges();
    find_pieces(body_at);
    return cell_.pieces.size();
  }

  CutCell cut(const BodyAt& body_at) {
    if (count_pieces(body_at) == 0) return {};
    for (int d = 0; d < dimensions_; ++d) {
      for (const int side : {0, 1}) find_openings(d, side);
    }
    Box cubes = nodes_;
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

  [[nodiscard]] int layer_of(int d, int side) const {
    return side == 0 ? nodes_.begin[d] : nodes_.end[d] - 1;
  }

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
    open_.resize(lattice_.nodes().count());
    for_each_cell(nodes_, [&](const Index& node) {
      unsigned& open = open_[lattice_.number(node)];
      for (int d = 0; d < dimensions_; ++d) {
        if (node[d] < layer_of(d, 1) && !lattice_.edge(d, lattice_.number(node)).is_crossed())
          open |= 1U << d;
      }
    });
  }

  // No surface passes between the nodes of one flood, so one of them tells whether all are solid.
  void find_pieces(const BodyAt& body_at) {
    piece_.resize(lattice_.nodes().count());
    for (int node = 0; node < std::ssize(piece_); ++node)
      piece_[node] = lattice_.surface_at(node) < 0 ? unseen : solid;
    for_each_cell(nodes_, [&](const Index& node) {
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
    const int layer = layer_of(d, side);
    const Box face = nodes_.with(d, layer, layer + 1);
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
    std::array<int, LatticeCube::most_corners> node{};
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

  void add_fluid(int piece, const Portion& part) {
    cell_.pieces[piece].volume +=
        part.measure * revolved(part.centre, dimensions_ == 1 ? part.measure : 0);
    cell_.pieces[piece].centre = cell_.pieces[piece].centre + part.measure * part.centre;
    sections_[piece] += part.measure;
  }

  /// If that face of the cube lies on one of the cell.
  void add_open(const Index& first, int corner, int d, const Portion& part) {
    const Index node = corner_node(first, corner);
    if (node[d] != layer_of(d, corner >> d & 1)) return;
    const int k = opening_[d][lattice_.number(node)];
    const double area = part.measure * revolved(part.centre);
    if (lists_squares_) {
      const int key = LatticeCube::most_corners * lattice_.number(shifted(first, d, -first[d])) +
                      (corner & ~(1 << d));
      cell_.openings[k].squares.push_back(
          {key, cell_.openings[k].piece, area, part.measure, part.centre});
    }
    cell_.openings[k].area += area;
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
          if (first[d] + side == layer_of(d, side))
            add_open(first, side << d, d, cube_.whole(side << d, all_ ^ 1U << d));
        }
      }
    }
  }

  // The wall closes the fluid, so its area vector follows from the open faces.
  void add_group(const Index& first, unsigned group) {
    const int piece = piece_[lattice_.number(corner_node(first, std::countr_zero(group)))];
    WallPatch fragment{piece, 0};
    const auto add_face = [&](int d, int side, unsigned corners, const Portion& part) {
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
  Box nodes_;
  bool lists_squares_;
  Coordinates coordinates_;
  int dimensions_;
  unsigned all_;  ///< directions
  Vector centre_;
  CutCell cell_;
  LatticeCube cube_;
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
  return Cutter(lattice, coordinates, lattice.nodes(), false).cut(body_at);
}

CutCell cut_part(const Lattice& lattice, Coordinates coordinates, const BodyAt& body_at,
                 const Box& nodes) {
  return Cutter(lattice, coordinates, nodes, true).cut(body_at);
}

std::size_t count_pieces(const Lattice& lattice, const BodyAt& body_at, const Box& nodes) {
  return Cutter(lattice, Coordinates::cartesian, nodes, false).count_pieces(body_at);
}

}  // namespace machstem
