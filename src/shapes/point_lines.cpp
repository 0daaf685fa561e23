#include "machstem/shapes/point_lines.hpp"

#include <algorithm>
#include <cctype>
#include <optional>
#include <span>
#include <sstream>

#include "machstem/text/cells.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

bool has_any(const std::string& text, const char* letters) {
  return text.find_first_of(letters) != std::string::npos;
}

Cells split_at(const std::string& text, const std::string& separators) {
  Cells words;
  for (std::size_t at = 0; (at = text.find_first_not_of(separators, at)) != std::string::npos;)
    at += words.emplace_back(text.substr(at, text.find_first_of(separators, at) - at)).size();
  return words;
}

/// A comma is a decimal one where something else parts the columns.
Cells words_of(const std::string& line) {
  for (const char separator : {';', '|', ','}) {
    if (separator == ',' && !has_any(line, "\"")) break;
    Cells cells = cells_of(line, separator);
    std::erase(cells, "");
    if (cells.size() >= 2) return cells;
  }
  const std::string blanks = " \t;\"()[]";
  const Cells words = split_at(line, blanks);
  const auto parts_columns = [](const std::string& word) {
    return word.starts_with(',') || word.ends_with(',') || std::ranges::count(word, ',') > 1 ||
           (has_any(word, ",") && has_any(word, "."));
  };
  const auto leading = std::span(words).first(std::min<std::size_t>(words.size(), 2));
  return words.size() < 2 || std::ranges::any_of(leading, parts_columns)
             ? split_at(line, blanks + ',')
             : words;
}

std::optional<double> finite_number(const std::string& word) {
  const std::optional<double> number = number_in(ungrouped(word));
  return number && std::isfinite(*number) ? number : std::nullopt;
}

/// A number with one wrong letter, or what programs and tables put in place of one.
bool is_nearly_a_number(const std::string& word) {
  const auto is_foreign = [](unsigned char c) {
    return std::isdigit(c) == 0 &&
           std::string_view("+-.,eE").find(static_cast<char>(c)) == std::string::npos;
  };
  const bool is_name = !word.empty() && std::isalpha(static_cast<unsigned char>(word[0])) != 0 &&
                       !has_any(word, ".,");
  if (word.find_first_not_of(".-*?") == std::string::npos || number_in(word)) return true;
  if (word.starts_with('#')) return !is_comment(word);
  return lowercase(word) == "na" || lowercase(word) == "n/a" || word == "O" ||
         (!is_name && has_any(word, "0123456789") && std::ranges::count_if(word, is_foreign) <= 1);
}

/// Of a line that is no point.
PointLine::Kind kind_of_other(const std::string& line, const Cells& words) {
  using enum PointLine::Kind;
  const auto is_number = [&](std::size_t k) { return k < words.size() && finite_number(words[k]); };
  const bool is_tabular = has_any(line, ".,;\t");
  if (words.size() == 1 && is_number(0)) {
    const double value = finite_number(words[0]).value();
    return value != std::floor(value) || has_any(line, ",;") ? broken_point : text;
  }
  if (words.size() == 2 || words.size() == 3) {
    const bool has_number = is_number(0) || is_number(1);
    const bool are_decimals = has_any(words[0], ".") && has_any(words[1], ".");
    if (is_nearly_a_number(words[0]) && is_nearly_a_number(words[1]) &&
        (are_decimals || (has_number && is_tabular)))
      return broken_point;
    if (words.size() == 2 && is_number(0) && has_any(words[0], ".")) return broken_point;
  }
  if (words.size() == 1 && has_any(words[0], ".") && is_nearly_a_number(words[0])) return numbers;
  const bool has_decimal_y =
      words.size() == 2 && is_number(1) && has_any(words[1], ".") && !has_any(words[0], ":=");
  return is_number(0) || has_decimal_y ? numbers : text;
}

/// Where x, y and perhaps z stand under a header.
struct Columns {
  char separator = ' ';
  std::size_t count = 2;
  std::array<std::size_t, 2> xy{0, 1};
  std::optional<std::size_t> z{};
  bool repeats = false;  ///< an x or a y

  [[nodiscard]] bool is_transposed() const { return xy[1] < xy[0]; }
  /// The rows are then read as they would be without it, however they are spaced.
  [[nodiscard]] bool is_plain() const { return count == 2; }
};

/// "x", "y" or "z" for such headings as "X (mm)", "y/c" and "Points:2".
std::string axis_of(const std::string& heading) {
  const std::string name = lowercase(without_unit(heading));
  for (int d = 0; d < max_dimensions; ++d) {
    const std::string axis{"xyz"[d]};
    if (name == "points:" + std::to_string(d)) return axis;
    for (const char* end : {"", "/c", "_c", "_coord", " coord", "_coordinate", " coordinate",
                            "-coordinate", "_m", "_mm"}) {
      if (name == axis + end) return axis;
    }
  }
  return {};
}

std::optional<Columns> columns_in(const std::string& line) {
  for (const char separator : cell_separators) {
    Cells axes = headings_in(line, separator);
    std::ranges::transform(axes, axes.begin(), axis_of);
    const auto place_of = [&](const char* axis) -> std::optional<std::size_t> {
      const auto found = std::ranges::find(axes, axis);
      return found == axes.end() ? std::nullopt : std::optional<std::size_t>(found - axes.begin());
    };
    const auto x = place_of("x");
    const auto y = place_of("y") ? place_of("y") : place_of("z");
    if (!x || !y) continue;
    return Columns{separator,
                   axes.size(),
                   {*x, *y},
                   y == place_of("z") ? std::nullopt : place_of("z"),
                   std::ranges::count(axes, "x") > 1 || std::ranges::count(axes, axes[*y]) > 1};
  }
  return std::nullopt;
}

class PointLineReader {
 public:
  std::optional<PointLine> read(const std::string& line, int number) {
    const Cells words = words_of(line);
    if (words.empty()) return std::nullopt;
    const bool is_remark = is_comment(words[0]) || words[0].find_first_of("%!") == 0;
    if (is_remark && has_points_) return std::nullopt;
    if (!finite_number(words[0])) {
      if (const std::optional<Columns> found = columns_in(line)) {
        columns_ = *found;
        return PointLine{PointLine::Kind::header};
      }
    }
    if (is_remark) return std::nullopt;
    std::optional<PointLine> found = columns_.is_plain() ? std::nullopt : in_columns(line, number);
    if (!found) found = as_pair(line, number);
    has_points_ = has_points_ || found->kind == PointLine::Kind::point;
    return found;
  }

  void require_clear_decimals() const { marks_.require_clear(' '); }

 private:
  PointLine point_of(const std::string& x, const std::string& y, int number) {
    for (const std::string& word : {x, y}) marks_.note(ungrouped(word), number);
    return {PointLine::Kind::point, {finite_number(x).value(), finite_number(y).value(), 0}};
  }

  /// CAD programs add a z of zero.
  PointLine as_pair(const std::string& line, int number) {
    const std::size_t mark = line.find_first_of("#%!");
    const bool is_percentage = !has_points_ && mark != std::string::npos && line[mark] == '%' &&
                               !has_any(line, ".,") && line[mark - 1] != ' ';
    if (is_percentage) return {PointLine::Kind::text};  // a title, such as "2412 12% thick"
    const Cells words = words_of(line.substr(0, mark));
    const auto count =
        std::ranges::find(words, std::optional<double>(), finite_number) - words.begin();
    if (count != 2 && (count != 3 || finite_number(words[2]) != 0.0))
      return {kind_of_other(line, words_of(line))};
    const int x = columns_.is_transposed() ? 1 : 0;
    if (count == std::ssize(words)) return point_of(words[x], words[1 - x], number);
    return {PointLine::Kind::remarked_point,
            {finite_number(words[x]).value(), finite_number(words[1 - x]).value(), 0}};
  }

  /// Nothing if the header was only a title that names x and y.
  std::optional<PointLine> in_columns(const std::string& line, int number) {
    const Cells cells = cells_of(line, columns_.separator);
    const auto cell = [&](std::size_t k) { return k < cells.size() ? cells[k] : ""; };
    const std::string x = cell(columns_.xy[0]);
    const std::string y = cell(columns_.xy[1]);
    if (!finite_number(x) || !finite_number(y)) {
      const PointLine::Kind kind = as_pair(line, number).kind;
      if (kind == PointLine::Kind::point && !has_points_ && !line.ends_with(columns_.separator)) {
        columns_ = {.xy = {columns_.is_transposed() ? 1U : 0U, columns_.is_transposed() ? 0U : 1U}};
        return std::nullopt;
      }
      const bool is_row = finite_number(x) || finite_number(y);
      if (is_row)
        return PointLine{kind_of_other(",", {x, y}) == PointLine::Kind::text
                             ? PointLine::Kind::numbers
                             : PointLine::Kind::broken_point};
      return PointLine{kind == PointLine::Kind::text ? kind : PointLine::Kind::numbers};
    }
    if (columns_.repeats)
      throw fault_in_line(number, "two columns give x or y; list the points under one x and one y");
    if (finite_number(cell(columns_.count))) return PointLine{PointLine::Kind::broken_point};
    if (const auto z = columns_.z ? finite_number(cell(*columns_.z)) : std::nullopt) {
      if (z_.value_or(*z) != *z)
        throw fault_in_line(number, "its z differs from that above; a polygon is flat");
      z_ = z;
    }
    return point_of(x, y, number);
  }

  Columns columns_;
  DecimalMarks marks_;
  std::optional<double> z_;
  bool has_points_ = false;
};

}  // namespace

std::vector<PointLine> point_lines_of(std::string_view bytes) {
  std::istringstream text(plain_text(bytes));
  std::vector<PointLine> lines;
  PointLineReader reader;
  int number = 1;
  for (std::string line; std::getline(text, line); ++number) {
    if (const std::optional<PointLine> found = reader.read(line, number))
      lines.push_back({found->kind, found->place, number, stripped(line)});
  }
  reader.require_clear_decimals();
  return lines;
}

}  // namespace machstem
