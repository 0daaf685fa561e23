#include "machstem/problem/bodies/face_links.hpp"

#include <algorithm>
#include <map>

namespace machstem {
namespace {

/// The openings on the two sides of a face that make one passage.
struct Match {
  std::array<int, 2> opening;  ///< of the cell below the face, and of that above it
  double area;
  int from;  ///< the cell whose opening gives the centre
};

// The two cells see the same openings, except across a periodic side that a body only touches, or
// where a formula has a feature too fine for one of them.
std::vector<Match> matches_of(const std::array<std::vector<Opening>, 2>& openings) {
  std::array<double, 2> total{};
  for (const int cell : {0, 1}) {
    for (const Opening& opening : openings[cell]) total[cell] += opening.area;
  }
  std::vector<Match> matches;
  for (int a = 0; a < std::ssize(openings[0]); ++a) {
    for (int b = 0; b < std::ssize(openings[1]); ++b) {
      const std::array area{openings[0][a].area, openings[1][b].area};
      if (openings[0].size() == 1 || openings[1].size() == 1) {
        const bool both = openings[0].size() == openings[1].size();
        const int from = (both ? area[0] <= area[1] : openings[1].size() == 1) ? 0 : 1;
        matches.push_back(
            {{a, b}, area[from] * std::min(1.0, total[1 - from] / total[from]), from});
      } else if (openings[0][a].key == openings[1][b].key) {
        matches.push_back({{a, b}, std::min(area[0], area[1]), 0});
      }
    }
  }
  return matches;
}

int piece_at(const Opening& opening, int square) {
  const auto found = std::ranges::lower_bound(opening.squares, square, {}, &Square::key);
  return found != opening.squares.end() ? found->piece : opening.piece;
}

/// Shares a match among the pieces that lie behind its squares.
void add_by_squares(const Match& match, const Opening& below, const Opening& above,
                    std::vector<Meeting>& meetings) {
  const Opening& listed = below.squares.empty() ? above : below;
  std::map<std::array<int, 2>, Square> sums;
  for (const Square& square : listed.squares) {
    Square& sum = sums[{piece_at(below, square.key), piece_at(above, square.key)}];
    sum.area += square.area;
    sum.section += square.section;
    sum.centre = sum.centre + square.section * square.centre;
  }
  const double share = listed.area > 0 ? match.area / listed.area : 1;
  for (const auto& [pieces, sum] : sums) {
    if (sum.section > 0)
      meetings.push_back({match.opening, pieces, share * sum.area, (1 / sum.section) * sum.centre});
  }
}

}  // namespace

std::vector<Meeting> meetings_of(const std::array<std::vector<Opening>, 2>& openings) {
  std::vector<Meeting> meetings;
  for (const Match& match : matches_of(openings)) {
    const Opening& below = openings[0][match.opening[0]];
    const Opening& above = openings[1][match.opening[1]];
    if (below.squares.empty() && above.squares.empty()) {
      meetings.push_back({match.opening,
                          {below.piece, above.piece},
                          match.area,
                          (match.from == 0 ? below : above).centre});
    } else {
      add_by_squares(match, below, above, meetings);
    }
  }
  return meetings;
}

double area_of(const Opening& opening, int piece) {
  double area = opening.squares.empty() && opening.piece == piece ? opening.area : 0;
  for (const Square& square : opening.squares) area += square.piece == piece ? square.area : 0;
  return area;
}

}  // namespace machstem
