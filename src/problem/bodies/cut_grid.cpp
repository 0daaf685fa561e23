#include "machstem/problem/bodies/cut_grid.hpp"

#include <algorithm>

#include "machstem/grid/cell_values.hpp"
#include "machstem/problem/bodies/face_links.hpp"

namespace machstem {
CutGrid::CutGrid(const Mesh& mesh, const BodyShapes& shapes, const Box& near)
    : mesh_(mesh),
      shapes_(shapes),
      near_(near),
      kinds_(near.count(), Kind::unknown),
      lattice_(mesh.dimensions, shapes.tolerance()) {}

Vector CutGrid::centre(const Index& cell) const {
  Vector place{};
  for (int d = 0; d < mesh_.dimensions; ++d) place[d] = mesh_.centre(d, mesh_.wrapped(cell)[d]);
  return place;
}

Vector CutGrid::widths(const Index& cell) const {
  Vector widths{1, 1, 1};
  for (int d = 0; d < mesh_.dimensions; ++d) widths[d] = mesh_.width(d, mesh_.wrapped(cell)[d]);
  return widths;
}

Vector CutGrid::way(const Index& from, const Index& to) const {
  Vector way{};
  for (int d = 0; d < mesh_.dimensions; ++d) {
    for (int i = std::min(from[d], to[d]); i < std::max(from[d], to[d]); ++i)
      way[d] += (widths(shifted({}, d, i))[d] + widths(shifted({}, d, i + 1))[d]) / 2;
    if (to[d] < from[d]) way[d] = -way[d];
  }
  return way;
}

CutGrid::Kind CutGrid::classify(const Index& cell) {
  if (const auto known = cut_.find(cell); known != cut_.end()) return Kind::cut;
  Bounds bounds{{}, {}};
  for (int d = 0; d < mesh_.dimensions; ++d) {
    bounds.lower[d] = mesh_.edge(d, cell[d]);
    bounds.upper[d] = mesh_.edge(d, cell[d] + 1);
  }
  const BodyAt body_at = [&](const Vector& place) { return shapes_.holder(place); };
  if (!shapes_.cross(bounds, lattice_)) return body_at(bounds.centre()) ? Kind::solid : Kind::fluid;
  CutCell cut = cut_cell(lattice_, mesh_.coordinates, body_at);
  if (cut.pieces.empty()) return Kind::solid;
  divide_at_sharp_edge(cut, lattice_, mesh_.coordinates, body_at);
  cut_.emplace(cell, std::move(cut));
  return Kind::cut;
}

CutGrid::Kind CutGrid::kind(const Index& cell) {
  if (contains(near_, cell) && kinds_[place_in(near_, cell)] != Kind::unknown)
    return kinds_[place_in(near_, cell)];
  Index within = mesh_.wrapped(cell);
  for (int d = 0; d < mesh_.dimensions; ++d)
    within[d] = std::clamp(within[d], 0, mesh_.cells[d] - 1);
  const Index& entry = contains(near_, within) ? within : cell;
  if (!contains(near_, entry)) return classify(within);
  Kind& known = kinds_[place_in(near_, entry)];
  if (known == Kind::unknown) known = classify(within);
  return known;
}

int CutGrid::pieces(const Index& cell) {
  if (kind(cell) == Kind::cut) return static_cast<int>(cut_.at(mesh_.wrapped(cell)).pieces.size());
  return kind(cell) == Kind::fluid ? 1 : 0;
}

Piece CutGrid::piece(const CellItem& piece) {
  const Index cell = mesh_.wrapped(piece.cell);
  return kind(piece.cell) == Kind::cut ? cut_.at(cell).pieces[piece.item]
                                       : Piece{mesh_.volume(cell)};
}

double CutGrid::fraction(const CellItem& piece) {
  if (kind(piece.cell) != Kind::cut) return 1;
  return this->piece(piece).volume / mesh_.volume(mesh_.wrapped(piece.cell));
}

Opening CutGrid::whole_face(const Index& cell, int d, int side) const {
  const Index within = mesh_.wrapped(cell);
  Opening face{0, d, side, 0, mesh_.area(d, shifted(within, d, side))};
  face.centre[d] = (side - 0.5) * mesh_.width(d, within[d]);
  return face;
}

std::vector<Opening> CutGrid::openings(const Index& cell, int d, int side) {
  std::vector<Opening> found;
  if (kind(cell) == Kind::fluid) {
    found.push_back(whole_face(cell, d, side));
  } else if (kind(cell) == Kind::cut) {
    for (const Opening& opening : cut_.at(mesh_.wrapped(cell)).openings) {
      if (opening.direction == d && opening.side == side) found.push_back(opening);
    }
  }
  return found;
}

WallPatch CutGrid::closed_face(const CellItem& piece, const Opening& opening, double area) const {
  const Index& cell = piece.cell;
  const int d = opening.direction;
  Vector normal{};
  normal[d] = 2 * opening.side - 1;
  const Vector size = widths(cell);
  const Vector beyond = centre(cell) + opening.centre + (0.01 * size[d]) * normal;
  WallPatch wall{piece.item, shapes_.body_at(beyond).value_or(0), area * normal, std::abs(area),
                 opening.centre};
  const auto tangents = tangents_to(normal);
  const auto corner = [&](double a, double b) {
    Vector place = 0.5 * (normal + a * tangents[0] + b * tangents[1]);
    for (int e = 0; e < max_dimensions; ++e) place[e] *= e < mesh_.dimensions ? size[e] : 0;
    return place;
  };
  wall.outline = {corner(1, -1), corner(-1, -1)};
  if (mesh_.dimensions == 3) wall.outline.insert(wall.outline.end(), {corner(-1, 1), corner(1, 1)});
  return wall;
}

void CutGrid::add_face(const CellItem& piece, int d, int side, Border& border) {
  const Index beyond = shifted(piece.cell, d, 2 * side - 1);
  if (kind(piece.cell) == Kind::fluid && in_domain(beyond) && kind(beyond) == Kind::fluid) {
    const Opening whole = whole_face(piece.cell, d, side);
    border.passages.push_back({d, side, 0, CellItem{beyond, 0}, whole.area, whole.centre});
    return;
  }
  const int own = 1 - side;
  std::array<std::vector<Opening>, 2> both;
  both[own] = openings(piece.cell, d, side);
  const bool is_side = !in_domain(beyond);
  both[side] = is_side ? both[own] : openings(beyond, d, 1 - side);
  std::vector<double> open(both[own].size());
  for (int number = -1; auto [opening, pieces, area, centre] : meetings_of(both)) {
    ++number;
    if (pieces[own] != piece.item) continue;
    centre[d] = (side - 0.5) * widths(piece.cell)[d];
    const auto other = is_side ? std::nullopt : std::optional(CellItem{beyond, pieces[side]});
    border.passages.push_back({d, side, number, other, area, centre});
    open[opening[own]] += area;
  }
  for (int k = 0; k < std::ssize(open); ++k) {
    const double closed = area_of(both[own][k], piece.item) - open[k];
    if (std::abs(closed) > 1e-9 * both[own][k].area)
      border.walls.push_back(closed_face(piece, both[own][k], closed));
  }
}

Border CutGrid::border(const CellItem& piece) {
  Border border;
  border.passages.reserve(2UL * max_dimensions);
  for (int face = 0; face < 2 * mesh_.dimensions; ++face)
    add_face(piece, face / 2, face % 2, border);
  if (kind(piece.cell) != Kind::cut) return border;
  const CutCell& cell = cut_.at(mesh_.wrapped(piece.cell));
  for (const WallPatch& wall : cell.walls) {
    if (wall.piece == piece.item) border.walls.push_back(wall);
  }
  for (int number = -1; const auto& [pieces, d, area, centre] : cell.joints) {
    for (const int side : {0, 1}) {
      if (pieces[1 - side] == piece.item)
        border.passages.push_back(
            {d, side, number, CellItem{piece.cell, pieces[side]}, area, centre});
    }
    --number;
  }
  return border;
}

}  // namespace machstem
