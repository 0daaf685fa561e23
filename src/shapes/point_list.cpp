#include "machstem/shapes/point_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "machstem/shapes/point_lines.hpp"
#include "machstem/text/cells.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

using LineKind = PointLine::Kind;

bool gives_point(const PointLine& line) {
  return line.kind == LineKind::point || line.kind == LineKind::remarked_point;
}

/// Whether a line is a short heading with one of these words.
bool announces(const PointLine& line, std::initializer_list<const char*> words) {
  constexpr std::size_t longest_heading = 40;
  const std::string text = lowercase(line.text);
  return line.kind == LineKind::text && text.size() <= longest_heading &&
         std::ranges::any_of(words, [&](auto word) { return text.find(word) != text.npos; });
}

/// A title or a note may begin with two numbers too. Those lie apart from the points, in the file
/// or in the plane.
void demote_remarks(std::span<PointLine> lines) {
  Bounds bounds;
  int first = 0;
  int last = 0;
  for (const PointLine& line : lines) {
    if (line.kind != LineKind::point) continue;
    bounds.include(line.place);
    first = first == 0 ? line.number : first;
    last = line.number;
  }
  if (std::ranges::count(lines, LineKind::point, &PointLine::kind) < 3) return;
  const double reach = norm(bounds.upper - bounds.lower);
  for (PointLine& line : lines) {
    if (line.kind != LineKind::remarked_point || (first < line.number && line.number < last))
      continue;
    if (norm(line.place - bounds.centre()) > 2 * reach || line.number > last + 1) {
      line.kind = LineKind::numbers;
    } else {
      last = std::max(last, line.number);
    }
  }
}

/// Tables of airfoils go on with the camber line and the chord.
void drop_other_curves(std::vector<PointLine>& lines, Notes& notes) {
  const auto other =
      std::find_if(std::ranges::find_if(lines, gives_point), lines.end(), [](const auto& line) {
        return announces(line, {"camber line", "camberline", "mean line", "chord line"});
      });
  if (std::any_of(other, lines.end(), gives_point))
    notes.push_back(fmt::format("the points after line {}, \"{}\", are left out", other->number,
                                excerpt(other->text)));
  lines.erase(other, lines.end());
}

[[noreturn]] void refuse_point(const PointLine& line, std::string_view more = {}) {
  throw Error(ExitStatus::bad_input, fmt::format("line {} is not two numbers, x and y: \"{}\"{}",
                                                 line.number, excerpt(line.text), more));
}

}  // namespace

std::vector<Vector> read_points(std::string_view bytes, Notes& notes) {
  constexpr std::string_view advice = "; if there are more columns, name x and y in a header";
  constexpr std::size_t most_notes = 5;
  std::vector<PointLine> lines = point_lines_of(bytes);
  demote_remarks(lines);
  drop_other_curves(lines, notes);
  std::vector<Vector> points;
  std::vector<const PointLine*> skipped;
  const PointLine* between = nullptr;
  for (const PointLine& line : lines) {
    if (line.kind == LineKind::broken_point)
      refuse_point(line, cells_of(line.text, ',').size() > 2 || cells_of(line.text, ' ').size() > 2
                             ? advice
                             : "");
    if (gives_point(line)) {
      if (between != nullptr)
        refuse_point(*between, fmt::format("; points go on in line {}", line.number));
      points.push_back(line.place);
    } else if (line.kind != LineKind::header &&
               !announces(line, {"upper", "lower", "top", "bottom", "trados"})) {
      if (line.kind == LineKind::numbers) skipped.push_back(&line);
      if (!points.empty() && between == nullptr) between = &line;
    }
  }
  if (skipped.size() > points.size()) refuse_point(*skipped.front(), advice);
  if (points.empty()) throw Error(ExitStatus::bad_input, "no line has two numbers, x and y");
  for (const PointLine* line : std::span(skipped).first(std::min(skipped.size(), most_notes))) {
    notes.push_back(fmt::format("line {} is taken for a remark, and no point: \"{}\"", line->number,
                                excerpt(line->text)));
  }
  if (skipped.size() > most_notes)
    notes.push_back(fmt::format("so are {} more lines", skipped.size() - most_notes));
  return points;
}

}  // namespace machstem
