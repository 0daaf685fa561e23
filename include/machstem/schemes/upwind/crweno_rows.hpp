// The rows of the CRWENO5 systems of a batch of lines (Ghosh and Baeder 2012).
#pragma once

#include <array>
#include <memory>

#include "machstem/compact/thomas.hpp"
#include "machstem/schemes/upwind/form.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

/// What a batch of at most `line_doubles` lines reconstructs in one pass.
struct CrwenoLines {
  int direction, lanes;
  ConstPencil u;
  std::array<ConstPencil, 2> operands;  ///< for the lower and the upper faces
};

/// The unknowns are the faces' offsets from the cell's operand: first all lower faces, then all
/// upper ones.
class CrwenoRows {
 public:
  /// The sign of each component of the operands in their mirror image.
  using Parities = std::array<double, max_components>;

  CrwenoRows() = default;
  CrwenoRows(const CrwenoRows&) = delete;
  CrwenoRows& operator=(const CrwenoRows&) = delete;
  virtual ~CrwenoRows() = default;

  /// CRWENO5's rows at positions [begin, end), which are at most a chunk of `crweno_shape`.
  virtual void build_compact(const CrwenoLines& lines, int begin, int end, Pencil matrix,
                             Pencil rhs) = 0;
  /// WENO5's row, which closes a line at the end of the domain.
  virtual void build_explicit(const CrwenoLines& lines, int position, Rows matrix, Rows rhs) = 0;
  /// The compact row with walls on the given sides. Its unknown beyond a wall is the mirror image
  /// of the cell's other face.
  virtual void build_at_wall(const CrwenoLines& lines, int position,
                             const std::array<bool, 2>& walls, const Parities& parities,
                             Rows matrix, Rows rhs) = 0;
  /// Turns the solution at positions [begin, end) into offsets of the operands themselves.
  virtual void restore_variables(const CrwenoLines& /*lines*/, int /*begin*/, int /*end*/,
                                 Pencil /*x*/) const {}
};

/// The systems of each line: one for each face and variable, or in characteristic variables one of
/// blocks for each face.
LineShape crweno_shape(int components, bool characteristic);

std::unique_ptr<CrwenoRows> make_crweno_rows(const UpwindForm& form, Weights weights);
/// For any law with eigenvectors. One ideal gas has a faster kernel for the same rows.
std::unique_ptr<CrwenoRows> make_law_crweno_blocks(const UpwindForm& form, Weights weights);

}  // namespace machstem
