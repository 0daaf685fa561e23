// Scratch memory that several grids share, because they take their steps in turn.
#pragma once

#include <vector>

#include "machstem/core/rows.hpp"

namespace machstem {

class Workspace {
 public:
  /// How far one grid's arrays reach.
  struct Cursor {
    std::size_t chunk = 0, used = 0;
  };

  /// A view that overlaps no other of this cursor, and lasts as long as the workspace.
  Storage take(Cursor& cursor, std::size_t count);

 private:
  std::vector<Storage> chunks_;
};

}  // namespace machstem
