#include "machstem/problem/bodies/merging.hpp"

#include <algorithm>

namespace machstem {
namespace {

/// Sizes that differ by less are equal, so that mirror images choose alike.
constexpr double tie = 1 + 1e-7;
constexpr double last_resort = 1e-3;  ///< merging across a joint would undo it
constexpr double easy_haste = 1.2;
constexpr double most_haste = 1.5;

bool is_large(double fraction) { return fraction * tie >= 0.5; }

}  // namespace

double Merging::haste(const std::vector<CellItem>& pieces) {
  double volume = 0;
  double swept = 0;
  for (const CellItem& piece : pieces) {
    volume += grid_.piece(piece).volume;
    for (const Passage& passage : grid_.border(piece).passages) {
      if (passage.other && std::ranges::count(pieces, *passage.other) > 0) continue;
      swept += passage.area * grid_.widths(piece.cell)[passage.direction];
    }
  }
  return swept / (2 * grid_.mesh().dimensions * volume);
}

bool Merging::stands_alone(const CellItem& piece) {
  const double own = grid_.fraction(piece);
  if (is_large(own)) return true;
  const auto [known, is_new] = alone_.try_emplace(piece);
  if (!is_new) return known->second;
  double largest = 0;
  for (const Passage& passage : grid_.border(piece).passages) {
    if (passage.other) largest = std::max(largest, grid_.fraction(*passage.other));
  }
  return known->second =
             !is_large(largest) && (largest <= tie * own || haste({piece}) <= easy_haste);
}

bool Merging::settles(const CellItem& piece, const Passage& passage, int joins, bool keeps_zone) {
  if (!passage.other) return false;
  const CellItem& next = *passage.other;
  if (keeps_zone && zone_(piece.cell) != zone_(next.cell)) return false;
  const auto leads_there = [&](const Passage& on) {
    return settles(next, on, joins - 1, keeps_zone);
  };
  return stands_alone(next) ||
         (joins > 0 && std::ranges::any_of(grid_.border(next).passages, leads_there));
}

CellItem Merging::parent(const CellItem& piece) {
  if (stands_alone(piece)) return piece;
  const auto [known, is_new] = parents_.try_emplace(piece, piece);
  if (!is_new) return known->second;
  const std::vector<Passage> passages = grid_.border(piece).passages;
  const int D = grid_.mesh().dimensions;
  double widest = 0;
  for (int attempt = zone_ ? 0 : D; attempt < 2 * D && widest == 0; ++attempt) {
    for (const Passage& passage : passages) {
      // Of two whole faces it is the nearer one, whichever comes first among the axes.
      const int d = passage.direction;
      const double lean =
          (2 * passage.side - 1) * grid_.piece(piece).centre[d] / grid_.widths(piece.cell)[d];
      const double width =
          (passage.is_joint() ? last_resort : 1) * passage.area * (1 + 0.01 * lean);
      if (width <= tie * widest || !settles(piece, passage, attempt % D, attempt < D)) continue;
      widest = width;
      known->second = passage.other.value();
    }
  }
  return known->second;
}

CellItem Merging::root(const CellItem& piece) {
  const CellItem next = parent(piece);
  return next == piece ? piece : root(next);
}

std::vector<CellItem> Merging::members(const CellItem& root) {
  std::vector<CellItem> found{root};
  for (std::size_t k = 0; k < found.size(); ++k) {
    for (const Passage& passage : grid_.border(found[k]).passages) {
      if (passage.other && parent(*passage.other) == found[k] &&
          std::ranges::count(found, *passage.other) == 0)
        found.push_back(*passage.other);
    }
  }
  return found;
}

double Merging::throttle(const CellItem& root) {
  if (grid_.kind(root.cell) != CutGrid::Kind::cut) return 1;
  const auto [known, is_new] = throttles_.try_emplace(root);
  if (is_new) known->second = std::min(1.0, most_haste / haste(members(root)));
  return known->second;
}

}  // namespace machstem
