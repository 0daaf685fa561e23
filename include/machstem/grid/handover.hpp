// Carries fields from the blocks that the ranks had to those that they have now.
#pragma once

#include "machstem/grid/field.hpp"

namespace machstem {

class Handover {
 public:
  /// The grid must outlive this.
  Handover(Ownership before, const Grid& now) : before_(std::move(before)), now_(now) {}

  /// Collective. The values of the old field's own cells; its ghosts stay behind.
  [[nodiscard]] Field operator()(const Field& old) const;

 private:
  Ownership before_;
  const Grid& now_;
};

}  // namespace machstem
