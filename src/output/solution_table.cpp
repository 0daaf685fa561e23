#include "machstem/output/solution_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/core/collective.hpp"
#include "machstem/core/lists.hpp"
#include "machstem/files/files.hpp"
#include "machstem/refine/finest_cells.hpp"

namespace machstem {
namespace {

constexpr int cells_per_piece = 4096;

std::string table_header(const Variables& variables, bool with_exact) {
  std::string header = fmt::format("x,{}", fmt::join(variables.primitive, ","));
  if (with_exact) header += fmt::format(",{}_exact", fmt::join(variables.primitive, "_exact,"));
  return header + '\n';
}

/// Some neighbouring cells of one level, and their rows of the table.
struct Segment {
  double x;  ///< where it begins
  std::int64_t bytes;
};

/// Hands the text to `take` piece by piece: it is several times the size of the numbers.
void format_rows(const FinestCells& cells, const Box& box, const Field* exact,
                 const std::function<void(std::string_view)>& take) {
  const Grid& grid = cells.problem.grid();
  const Law& law = cells.problem.law();
  if (grid.global(box).begin[0] == 0) take(table_header(law.variables(), exact != nullptr));
  const int columns = law.components() * (exact != nullptr ? 2 : 1);
  const RowBuffer values(columns, cells_per_piece);
  for (int first = box.begin[0]; first < box.end[0]; first += cells_per_piece) {
    const int n = std::min(cells_per_piece, box.end[0] - first);
    law.to_primitive(cells.state.u.at({first, 0, 0}), values.rows(), n);
    if (exact != nullptr)
      law.to_primitive(exact->at({first, 0, 0}), values.rows(law.components()), n);
    std::string text;
    for (int i = 0; i < n; ++i) {
      text += fmt::format("{:.17g}", grid.mesh().centre(0, grid.start()[0] + first + i));
      for (int c = 0; c < columns; ++c) text += fmt::format(",{:.17g}", values[c][i]);
      text += '\n';
    }
    take(text);
  }
}

}  // namespace

void write_solution_table(const std::filesystem::path& path, const Problem& problem,
                          const State& state, const Field* exact, const Hierarchy* finer) {
  MPI_Comm comm = problem.grid().comm();
  const auto format_all = [&](auto begin_segment,
                              const std::function<void(std::string_view)>& take) {
    for (const FinestCells& cells : finest_cells(problem, state, finer)) {
      const bool has_own = exact != nullptr && cells.level > 0;
      const Field own = has_own ? exact_on(cells) : Field();
      for (const Box& box : cells.boxes) {
        begin_segment(cells.problem.grid().centre(box.begin)[0]);
        format_rows(cells, box, has_own ? &own : exact, take);
      }
    }
  };
  std::vector<Segment> own;
  format_all(
      [&](double x) {
        own.push_back({x, 0});
      },
      [&](std::string_view text) { own.back().bytes += std::ssize(text); });
  std::map<double, std::int64_t> offsets;
  for (const auto& [x, bytes] : gather_lists(comm, own)) offsets[x] = bytes;
  std::int64_t offset = 0;
  for (auto& entry : offsets) offset += std::exchange(entry.second, offset);

  const PendingFile target(comm, path);
  collectively(comm, [&] {
    const OpenFile file = target.open();
    format_all([&](double x) { offset = offsets.at(x); },
               [&](std::string_view text) {
                 file.write_at(offset, text);
                 offset += std::ssize(text);
               });
  });
  target.publish();
}

}  // namespace machstem
