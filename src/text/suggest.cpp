#include "machstem/text/suggest.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

namespace machstem {
namespace {

/// Insertions, deletions, replacements and swaps of neighbours that turn one text into the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

/// Whether one text is the other cut short, as "end" is of "end_time".
bool abbreviates(std::string_view a, std::string_view b) {
  return std::min(a.size(), b.size()) >= 3 && (a.starts_with(b) || b.starts_with(a));
}

}  // namespace

std::optional<std::string> nearest_name(std::string_view typed,
                                        const std::vector<std::string>& valid) {
  constexpr std::size_t longest_name = 100;  // the cost grows with the square of the length
  if (typed.size() > longest_name) return std::nullopt;
  const std::string wanted = lowercase(typed);
  std::optional<std::string> nearest;
  std::pair best{std::string::npos, true};  // of names equally far, an abbreviation wins
  for (const std::string& name : valid) {
    const std::string candidate = lowercase(name);
    const std::size_t distance = edit_distance(wanted, candidate);
    const std::size_t length = std::max(wanted.size(), candidate.size());
    const bool close = 3 * distance <= length + 1 && distance < length;
    const std::pair rank{distance, !abbreviates(wanted, candidate)};
    if (rank < best && (close || !rank.second)) {
      nearest = name;
      best = rank;
    }
  }
  return nearest;
}

std::string suggestion(std::string_view typed, const std::vector<std::string>& valid) {
  if (const auto name = nearest_name(typed, valid)) return fmt::format("did you mean '{}'?", *name);
  return fmt::format("choose from {}", fmt::join(valid, ", "));
}

std::string lowercase(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

}  // namespace machstem
