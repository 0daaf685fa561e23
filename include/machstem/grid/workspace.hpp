// Scratch memory that several grids share, because they take their steps in turn.
#pragma once

#include <vector>

#include "machstem/core/rows.hpp"

namespace machstem {

struct Workspace {
  using Chunks = std::vector<Storage>;

  /// One grid's arrays, which overlap none of its others. Without chunks, each is its own.
  class Share {
   public:
    explicit Share(Chunks* chunks = nullptr) : chunks_(chunks) {}
    Storage operator()(std::size_t count);

   private:
    Chunks* chunks_;
    std::size_t chunk_ = 0, used_ = 0;
  };

  Chunks scratch, cleared;
};

}  // namespace machstem
