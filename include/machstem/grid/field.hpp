// Values on this rank's block, component by component, with x contiguous.
#pragma once

#include "machstem/core/rows.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

class Field {
 public:
  Field() = default;
  Field(const Grid& grid, int components, Lattice lattice = Lattice::main)
      : layout_(grid.layout()),
        components_(components),
        lattice_(lattice),
        storage_(static_cast<std::size_t>(layout_.size * components)) {}

  [[nodiscard]] int components() const { return components_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Lattice lattice() const { return lattice_; }
  /// Both lattices fit the same memory; the values are left as they are.
  void move_to(Lattice lattice) { lattice_ = lattice; }

  /// The row that starts at `cell`.
  Rows at(const Index& cell) { return {storage_.data() + layout_.offset(cell), layout_.size}; }
  [[nodiscard]] ConstRows at(const Index& cell) const {
    return {storage_.data() + layout_.offset(cell), layout_.size};
  }

  /// All of the memory, ghosts and padding included.
  [[nodiscard]] const Storage& storage() const { return storage_; }

 private:
  Layout layout_;
  int components_ = 0;
  Lattice lattice_ = Lattice::main;
  Storage storage_;
};

}  // namespace machstem
