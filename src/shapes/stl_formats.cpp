// The binary and the text form of STL. They are read here because the common libraries round to
// single precision, and stop in silence at what they do not know.
#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <limits>

#include "machstem/shapes/stl.hpp"
#include "machstem/text/cells.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

constexpr std::size_t stl_title = 80;
constexpr std::size_t stl_header = stl_title + sizeof(std::uint32_t);
constexpr std::size_t stl_record = 50;

void require_few_triangles(std::size_t count) {
  if (count <= max_stl_triangles) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("it has {} triangles, and the limit is {}", count, max_stl_triangles));
}

std::size_t declared_triangles(std::string_view bytes) {
  std::uint32_t count = 0;
  std::memcpy(&count, &bytes[stl_title], sizeof count);
  return count;
}

bool has_binary_length(std::string_view bytes) {
  return (bytes.size() - stl_header) / stl_record == declared_triangles(bytes);
}

void note_coarse_coordinates(const std::vector<Facet<3>>& triangles, Notes& notes) {
  Bounds bounds;
  for (const Facet<3>& corners : triangles) {
    for (const Vector& corner : corners) bounds.include(corner);
  }
  const double rounding = std::numeric_limits<float>::epsilon() / 2 * norm(bounds.centre());
  if (!(rounding > 1e-4 * norm(bounds.upper - bounds.lower))) return;
  notes.push_back(fmt::format(
      "so far from the origin, binary STL has rounded its vertices by up to {:.2g}; export it as "
      "text, or nearer to the origin",
      rounding));
}

std::vector<Facet<3>> binary_triangles(std::string_view bytes, Notes& notes) {
  const std::size_t count = declared_triangles(bytes);
  if (!has_binary_length(bytes)) {
    throw Error(ExitStatus::bad_input,
                fmt::format("it is cut short, or is not STL: a binary file of {} triangles has {} "
                            "bytes, and this has {}",
                            count, stl_header + stl_record * count, bytes.size()));
  }
  require_few_triangles(count);
  std::vector<Facet<3>> triangles(count);
  for (std::size_t k = 0; k < count; ++k) {
    std::array<std::array<float, 3>, 4> vectors{};  // the first is the normal
    std::memcpy(vectors.data(), &bytes[stl_header + stl_record * k], sizeof vectors);
    for (int corner = 0; corner < 3; ++corner) {
      std::ranges::copy(vectors[corner + 1], triangles[k][corner].begin());
      if (!std::isfinite(norm(triangles[k][corner])))
        throw Error(ExitStatus::bad_input,
                    fmt::format("a vertex of triangle {} is not a finite number", k + 1));
    }
  }
  note_coarse_coordinates(triangles, notes);
  return triangles;
}

/// Any blanks part the words, so that a facet may stand on one line.
class StlText {
 public:
  explicit StlText(std::string_view text) : rest_(text) {}

  std::vector<Facet<3>> read(Notes& notes) {
    bool is_ended = true;
    for (std::string word = next_word(); !word.empty(); word = next_word()) {
      if (word == "vertex") {
        read_vertex();
      } else if (word == "facet" || word == "endfacet" || word == "endloop") {
        end_facet();
      } else if (word == "normal" || word == "color") {
        skip_to_keyword();
      } else if (word == "solid" || word == "endsolid") {
        end_facet();
        is_ended = word == "endsolid";
        skip_name();
      } else if (word.find_first_of("#;!%") == 0 || word.starts_with("//")) {
        skip_line();
      } else if (word != "outer" && word != "loop") {
        refuse_word(word);
      }
    }
    end_facet();
    if (!is_ended) notes.emplace_back("it has no endsolid at its end, and may be cut short");
    return std::move(triangles_);
  }

 private:
  /// In lower case; empty at the end.
  std::string next_word() {
    constexpr std::string_view mark = "\xEF\xBB\xBF";  // joined files keep theirs
    const auto is_blank = [](unsigned char c) { return c <= ' '; };
    while (!rest_.empty() && (is_blank(rest_[0]) || rest_.starts_with(mark))) {
      if (rest_[0] == '\n' || (rest_[0] == '\r' && !rest_.starts_with("\r\n"))) ++line_;
      rest_.remove_prefix(is_blank(rest_[0]) ? 1 : mark.size());
    }
    const std::string_view word(rest_.begin(), std::ranges::find_if(rest_, is_blank));
    rest_.remove_prefix(word.size());
    std::string lower = lowercase(word);
    return lower == "end" ? lower + next_word_of_end() : lower;
  }

  /// Some programs write "end solid".
  std::string next_word_of_end() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
    for (const std::string_view word : {"solid", "facet", "loop"}) {
      if (lowercase(rest_.substr(0, word.size())) != word) continue;
      rest_.remove_prefix(word.size());
      return std::string(word);
    }
    return {};
  }

  void skip_line() { rest_.remove_prefix(std::min(rest_.find_first_of("\r\n"), rest_.size())); }

  /// Skips words of this line until `stops(word)`.
  template <class Stops>
  void skip_until(Stops stops) {
    for (const int line = line_;;) {
      const std::string_view before = rest_;
      const std::string word = next_word();
      if (word.empty() || line_ != line || stops(word)) {
        rest_ = before;
        line_ = line;
        return;
      }
    }
  }

  void skip_to_keyword() {
    skip_until([](const std::string& word) {
      return word == "outer" || word == "vertex" || word == "facet";
    });
  }

  void skip_name() {
    skip_until([&](const std::string& word) { return word == "facet" && next_word() == "normal"; });
  }

  void read_vertex() {
    Vector& corner = corners_.emplace_back();
    for (double& x : corner) {
      const int line = line_;
      const std::string word = next_word();
      const std::optional<double> number = number_in(word);
      if (!number || !std::isfinite(*number * *number))
        throw fault_in_line(
            line, fmt::format("a vertex has \"{}\", which is not a finite number", excerpt(word)));
      x = *number;
    }
  }

  void end_facet() {
    if (corners_.empty()) return;
    if (corners_.size() != 3)
      throw fault_in_line(line_,
                          fmt::format("a facet ends that has {} vertices, not 3", corners_.size()));
    triangles_.push_back({corners_[0], corners_[1], corners_[2]});
    corners_.clear();
    if (triangles_.size() > max_stl_triangles)
      throw fault_in_line(line_, fmt::format("the limit is {} triangles", max_stl_triangles));
  }

  [[noreturn]] void refuse_word(const std::string& word) const {
    throw fault_in_line(
        line_, fmt::format("\"{}\" is no word of STL{}", excerpt(word),
                           triangles_.empty() ? ", so it is neither text STL nor binary STL"
                                              : "; start a comment with #"));
  }

  std::string_view rest_;
  int line_ = 1;
  std::vector<Vector> corners_;
  std::vector<Facet<3>> triangles_;
};

}  // namespace

// A binary file may begin with "solid" too, but its count of triangles has a zero byte.
std::vector<Facet<3>> read_triangles(std::string_view bytes, Notes& notes) {
  if (bytes.empty()) throw Error(ExitStatus::bad_input, "it is empty");
  if (bytes.size() < stl_header || bytes.substr(0, stl_header).find('\0') == std::string::npos)
    return StlText(bytes).read(notes);
  const bool is_utf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF") ||
                        lowercase(decode(bytes.substr(0, 10))) == "solid";
  return is_utf16 && !has_binary_length(bytes) ? StlText(decode(bytes)).read(notes)
                                               : binary_triangles(bytes, notes);
}

}  // namespace machstem
