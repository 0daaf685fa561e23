#include "machstem/output/solution_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"

namespace machstem {
namespace {

constexpr int cells_per_piece = 4096;

std::string table_header(const Variables& variables, bool with_exact) {
  std::string header = fmt::format("x,{}", fmt::join(variables.primitive, ","));
  if (with_exact) header += fmt::format(",{}_exact", fmt::join(variables.primitive, "_exact,"));
  return header + '\n';
}

/// Hands this rank's text to `take` piece by piece: it is several times the size of the numbers.
void format_table(const Problem& problem, const Field& u, const Field* exact,
                  const std::function<void(std::string_view)>& take) {
  const Grid& grid = problem.grid();
  const Law& law = problem.law();
  if (rank_in(grid.comm()) == 0) take(table_header(law.variables(), exact != nullptr));
  const int columns = law.components() * (exact != nullptr ? 2 : 1);
  const RowBuffer values(columns, cells_per_piece);
  for (int first = 0; first < grid.owned().size(0); first += cells_per_piece) {
    const int n = std::min(cells_per_piece, grid.owned().size(0) - first);
    law.to_primitive(u.at({first, 0, 0}), values.rows(), n);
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

void write_solution_table(const std::filesystem::path& path, const Problem& problem, const Field& u,
                          const Field* exact) {
  MPI_Comm comm = problem.grid().comm();
  std::int64_t bytes = 0;
  format_table(problem, u, exact, [&](std::string_view text) { bytes += std::ssize(text); });
  std::int64_t offset = 0;
  MPI_Scan(&bytes, &offset, 1, MPI_INT64_T, MPI_SUM, comm);
  offset -= bytes;

  const PendingFile target(comm, path);
  collectively(comm, [&] {
    const OpenFile file = target.open();
    format_table(problem, u, exact, [&](std::string_view text) {
      file.write_at(offset, text);
      offset += std::ssize(text);
    });
  });
  target.publish();
}

}  // namespace machstem
