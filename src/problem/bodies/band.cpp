#include "machstem/problem/bodies/band.hpp"

#include <map>
#include <set>

#include "machstem/core/collective.hpp"
#include "machstem/problem/bodies/merging.hpp"
#include "machstem/problem/sides/boundary.hpp"

namespace machstem {
namespace {

/// The lattice blunts a sharp edge, and that sliver of a face must not stop the gas as a nose
/// would.
bool is_blunted_edge(const WallPatch& patch, const Border& border) {
  double joint_area = 0;
  for (const Passage& passage : border.passages) {
    if (passage.is_joint() && std::abs(unit(patch.push)[passage.direction]) > 0.7)
      joint_area += passage.area;
  }
  return patch.area < 0.2 * joint_area;
}

class BandBuilder {
 public:
  BandBuilder(const Grid& grid, CutGrid& cut, const SolidCells& cells, const Boundaries& sides,
              const Zones& zone)
      : grid_(grid), cut_(cut), cells_(cells), sides_(sides), merging_(cut, zone) {}

  Band build() {
    list_own_volumes();
    for_each_own_piece([&](const CellItem& piece) { number_of(merging_.root(piece)); });
    const int holders = band_.count();
    for (int k = 0; k < holders; ++k) add_links(k);
    for_each_cell(grid_.owned(), [&](const Index& cell) { add_stand_ins(cell); });
    band_.linked = band_.count();
    for (int k = holders; k < band_.linked; ++k) add_links(k);
    number_faces();
    list_shown_parts();
    list_shore(holders);
    band_.own_walls = band_.own > 0 ? band_.volumes[band_.own - 1].walls.end : 0;
    band_.places = RowBuffer(max_dimensions, band_.own);
    for (int k = 0; k < band_.own; ++k) {
      for (int d = 0; const double x : grid_.mesh().wrapped(band_.volumes[k].place))
        band_.places[d++][k] = x;
    }
    return std::move(band_);
  }

 private:
  /// A face, by the cell above it.
  struct FaceKey {
    int direction;
    std::tuple<int, int, int> above;
    int number;

    // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied 0 for a pointer
    auto operator<=>(const FaceKey&) const = default;
  };

  [[nodiscard]] int layer_of(const CellItem& root) const { return cells_.distance(root.cell); }
  [[nodiscard]] bool is_stepped(const CellItem& piece) const {
    return layer_of(piece) <= band_layers + halo_layers;
  }
  bool is_within_reach(const CellItem& piece) {
    return is_stepped(piece) && (!grid_.is_window() || numbers_.contains(merging_.root(piece)));
  }
  [[nodiscard]] Index local(Index cell) const {
    for (int d = 0; d < max_dimensions; ++d) cell[d] -= grid_.start()[d];
    return cell;
  }

  template <class Visit>
  void for_each_own_piece(Visit visit) {
    for_each_cell(grid_.owned(), [&](const Index& cell) {
      const Index global = grid_.global(cell);
      for (int k = 0; is_stepped({global}) && k < cut_.pieces(global); ++k) visit({global, k});
    });
  }

  void list_own_volumes() {
    for (const auto& [layers, end] : {std::pair(band_layers, &band_.inner),
                                      {band_layers + 1, &band_.near},
                                      {band_layers + halo_layers, &band_.own}}) {
      for_each_own_piece([&, most = layers](const CellItem& piece) {
        if (layer_of(piece) <= most && (grid_.is_window() || merging_.root(piece) == piece))
          number_of(merging_.root(piece));
      });
      *end = band_.count();
    }
  }

  std::vector<CellItem> members(const CellItem& root) {
    return layer_of(root) > 1 ? std::vector{root} : merging_.members(root);
  }

  /// Adds the volume if it is new.
  int number_of(const CellItem& root) {
    const auto [known, is_new] = numbers_.try_emplace(root, band_.count());
    if (is_new) add_volume(root);
    return known->second;
  }

  void add_volume(const CellItem& root) {
    const std::vector<CellItem> pieces = members(root);
    ControlVolume volume{.widths = cut_.widths(root.cell), .cell = local(root.cell)};
    Vector shift{};
    for (const CellItem& piece : pieces) volume.size += cut_.piece(piece).volume;
    for (const CellItem& piece : pieces) {
      const auto [size, centre] = cut_.piece(piece);
      shift = shift + (size / volume.size) * (cut_.way(root.cell, piece.cell) + centre);
    }
    volume.place = cut_.centre(root.cell) + shift;
    volume.is_plain =
        pieces.size() == 1 && cut_.pieces(root.cell) == 1 && cut_.fraction(root) > 1 - 1e-9;
    volume.parts.begin = static_cast<int>(band_.parts.size());
    volume.walls.begin = static_cast<int>(band_.walls.size());
    for (const CellItem& piece : pieces) {
      const Vector to_cell = cut_.way(root.cell, piece.cell) - shift;
      band_.parts.push_back({band_.count(), local(piece.cell), cut_.piece(piece).volume,
                             to_cell + cut_.piece(piece).centre, cut_.pieces(piece.cell) > 1});
      if (layer_of(root) <= 1) add_walls(piece, to_cell, volume.place);
    }
    volume.parts.end = static_cast<int>(band_.parts.size());
    volume.walls.end = static_cast<int>(band_.walls.size());
    band_.volumes.push_back(volume);
    band_.roots.push_back(root);
    shifts_.push_back(shift);
  }

  void add_walls(const CellItem& piece, const Vector& to_cell, const Vector& centroid) {
    const Border border = cut_.border(piece);
    for (const WallPatch& patch : border.walls) {
      const int first = static_cast<int>(band_.corners.size());
      for (const Vector& corner : patch.outline)
        band_.corners.push_back(centroid + to_cell + corner);
      band_.walls.push_back({band_.count(),
                             patch.body,
                             patch.push,
                             patch.area,
                             to_cell + patch.centre,
                             is_blunted_edge(patch, border) ? 0.0 : 1.0,
                             {first, static_cast<int>(band_.corners.size())}});
    }
  }

  void add_links(int number) {
    const CellItem root = band_.roots[number];
    const int first = static_cast<int>(band_.links.size());
    for (const CellItem& piece : members(root)) {
      for (const Passage& passage : cut_.border(piece).passages) {
        if (passage.other && merging_.root(*passage.other) == root) continue;
        band_.links.push_back(link_through(number, piece, passage));
        const Index above =
            shifted(piece.cell, passage.direction, passage.is_joint() ? 0 : passage.side);
        keys_.push_back({passage.direction, memory_order(above), passage.number});
      }
    }
    band_.volumes[number].links = {first, static_cast<int>(band_.links.size())};
    weigh_links(std::span(band_.links).subspan(first), band_.volumes[number], grid_.dimensions());
    mind_gap(band_, number);
    if (band_.volumes[number].is_in_gap)
      weigh_links(std::span(band_.links).subspan(first), band_.volumes[number], grid_.dimensions());
  }

  Link link_through(int number, const CellItem& piece, const Passage& passage) {
    const CellItem root = band_.roots[number];
    const int d = passage.direction;
    Link link{.other = number,
              .slot = 1 - passage.side,
              .direction = static_cast<std::int16_t>(d),
              .is_fitted = false,
              .area = (2 * passage.side - 1) * passage.area,
              .to_face = cut_.way(root.cell, piece.cell) + passage.centre - shifts_[number],
              .to_other = {},
              .weight = {}};
    double throttle = merging_.throttle(root);
    const Box& extent = grid_.extent();
    if (!passage.other && piece.cell[d] >= extent.begin[d] && piece.cell[d] < extent.end[d]) {
      const Vector place = band_.volumes[number].place + link.to_face;
      link.side = static_cast<int>(band_.sides.size());
      link.to_other[d] = 2 * link.to_face[d];
      link.is_fitted = sides_.side(d, passage.side).kind_at(place, 0).line.held != 0;
      band_.sides.push_back({number, static_cast<int>(band_.links.size()), passage.side, place});
    } else if (passage.other && is_within_reach(*passage.other)) {
      const CellItem beyond = merging_.root(*passage.other);
      link.other = number_of(beyond);
      link.to_other = cut_.way(root.cell, beyond.cell) + (shifts_[link.other] - shifts_[number]);
      link.is_fitted = norm(link.to_other) > 0;
      throttle = std::min(throttle, merging_.throttle(beyond));
    }
    link.area *= throttle;
    return link;
  }

  // The links of ghosts that have no face here share a spare slot.
  void number_faces() {
    std::map<FaceKey, int> faces;
    const int own_links = band_.own > 0 ? band_.volumes[band_.own - 1].links.end : 0;
    for (int k = 0; k < own_links; ++k) faces.emplace(keys_[k], 0);
    for (auto& [key, number] : faces) {
      number = static_cast<int>(band_.faces.size());
      band_.faces.emplace_back();
      Stretch& across = band_.faces_across[key.direction];
      across = {across.end > 0 ? across.begin : number, number + 1};
    }
    for (int volume = 0; volume < band_.linked; ++volume) {
      for (int k = band_.volumes[volume].links.begin; k < band_.volumes[volume].links.end; ++k) {
        const auto face = faces.find(keys_[k]);
        band_.links[k].slot +=
            2 * static_cast<int>(face == faces.end() ? faces.size() : face->second);
        if (volume < band_.own) add_face(volume, band_.links[k]);
      }
    }
    std::ranges::stable_sort(band_.edges, {},
                             [](const BandEdge& edge) { return memory_order(edge.cell); });
  }

  void add_face(int volume, const Link& link) {
    const int side = 1 - link.slot % 2;
    BandFace& face = band_.faces[link.slot / 2];
    if (std::exchange(face.area, std::abs(link.area)) > 0) return;
    face.volumes[1 - side] = volume;
    face.volumes[side] = link.other;
    const auto is_inner = [&](int k) { return layer_of(band_.roots[k]) <= band_layers; };
    if (is_inner(volume) == is_inner(link.other)) return;
    const int outer = is_inner(face.volumes[0]) ? 1 : 0;
    band_.edges.push_back({link.slot / 2, link.direction, face.volumes[1 - outer],
                           face.volumes[outer], 2 * outer - 1, band_.volumes[volume].cell, side});
  }

  /// The mean of the fluid in the cell itself, or else in the nearest that have any.
  void add_stand_ins(const Index& cell) {
    const Index global = grid_.global(cell);
    if (cells_.distance(global) > 1 || cells_.dead(Staggering::primal).has(cell)) return;
    const int reach = cut_.pieces(global) > 0 ? 0 : stand_in_layers;
    std::vector<CellItem> donors;
    double nearest = HUGE_VAL;
    for_each_cell(Box::of(global).grown(reach, grid_.dimensions()), [&](const Index& other) {
      if (!cut_.in_domain(other) || cut_.pieces(other) == 0) return;
      const double away =
          std::hypot(other[0] - global[0], other[1] - global[1], other[2] - global[2]);
      if (away < nearest - 0.01) donors.clear();
      if (away > nearest + 0.01) return;
      nearest = away;
      for (int k = 0; k < cut_.pieces(other); ++k) {
        if (is_within_reach({other, k})) donors.push_back({other, k});
      }
    });
    double total = 0;
    for (const CellItem& donor : donors) total += cut_.fraction(donor);
    for (const CellItem& donor : donors) {
      const int volume = number_of(merging_.root(donor));
      if (reach > 0 || !band_.volumes[volume].is_plain)
        band_.stand_ins.push_back({cell, volume, cut_.fraction(donor) / total,
                                   cut_.way(band_.roots[volume].cell, global) - shifts_[volume]});
    }
  }

  void list_shown_parts() {
    for (int k = 0; k < std::ssize(band_.parts); ++k) {
      const BandPart& part = band_.parts[k];
      if (contains(grid_.owned(), part.cell) && !band_.volumes[part.volume].is_plain)
        band_.shown.push_back(k);
    }
    std::ranges::sort(band_.shown, {}, [&](int k) {
      return std::pair(memory_order(band_.parts[k].cell), band_.roots[band_.parts[k].volume]);
    });
  }

  void list_shore(int holders) {
    std::set<int> shore;
    for (int k = 0; k < holders; ++k) {
      const ControlVolume& volume = band_.volumes[k];
      if (volume.is_plain && volume.walls.begin == volume.walls.end) continue;
      shore.insert(k);
      for (const Link& link : band_.links_of(k)) shore.insert(link.other);
    }
    band_.shore.assign(shore.begin(), shore.end());
  }

  const Grid& grid_;
  CutGrid& cut_;
  const SolidCells& cells_;
  const Boundaries& sides_;
  Merging merging_;
  Band band_;
  std::map<CellItem, int> numbers_;
  std::vector<Vector> shifts_;  ///< of each centroid from the centre of its root's cell
  std::vector<FaceKey> keys_;   ///< of each link
};

}  // namespace

Band make_band(const Grid& grid, CutGrid& cut, const SolidCells& cells, const Boundaries& sides,
               const Zones& zone) {
  Band band;
  collectively(grid.comm(), [&] { band = BandBuilder(grid, cut, cells, sides, zone).build(); });
  band.exchange = std::make_unique<ListExchange>(grid, band.roots, band.own);
  return band;
}

}  // namespace machstem
