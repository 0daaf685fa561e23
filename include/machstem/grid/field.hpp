// Values on this rank's block, component by component, with x contiguous.
#pragma once

#include <algorithm>
#include "machstem/core/rows.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

class Field {
 public:
  Field() = default;
  Field(const Grid& grid, int components, Staggering staggering = Staggering::primal)
      : layout_(grid.layout()),
        components_(components),
        staggering_(staggering),
        storage_(static_cast<std::size_t>(layout_.size * components)) {}

  /// See `Grid::scratch_memory` and `Grid::cleared_memory`.
  static Field scratch(const Grid& grid, int components) {
    return {grid, components, grid.scratch_memory()};
  }
  static Field cleared(const Grid& grid, int components) {
    return {grid, components, grid.cleared_memory()};
  }

  [[nodiscard]] int components() const { return components_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Staggering staggering() const { return staggering_; }
  /// Both grids fit the same memory; the values are left as they are.
  void move_to(Staggering staggering) { staggering_ = staggering; }

  /// The row that starts at `cell`.
  Rows at(const Index& cell) { return {storage_.data() + layout_.offset(cell), layout_.size}; }
  [[nodiscard]] ConstRows at(const Index& cell) const {
    return {storage_.data() + layout_.offset(cell), layout_.size};
  }

  /// A view of some components, which shares this field's memory.
  [[nodiscard]] Field part(Components some) const {
    Field view;
    view.layout_ = layout_;
    view.components_ = some.count;
    view.staggering_ = staggering_;
    view.storage_ = {storage_.data() + some.first * layout_.size,
                     static_cast<std::size_t>(some.count * layout_.size)};
    return view;
  }

  void clear() { std::fill_n(storage_.data(), storage_.size(), 0.0); }

  /// All of the memory, ghosts and padding included.
  [[nodiscard]] const Storage& storage() const { return storage_; }

 private:
  Field(const Grid& grid, int components, Workspace::Share& memory)
      : layout_(grid.layout()),
        components_(components),
        storage_(memory(layout_.size * components)) {}

  Layout layout_;
  int components_ = 0;
  Staggering staggering_ = Staggering::primal;
  Storage storage_;
};

}  // namespace machstem
