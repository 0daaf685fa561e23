// Where the parts of one level lie, and which ranks hold them. Every rank knows all of it.
#pragma once

#include <map>
#include <span>

#include "machstem/refine/boxes.hpp"

namespace machstem {

struct Placement {
  Box cells;
  int rank = 0;

  bool operator==(const Placement&) const = default;
};

class Arrangement {
 public:
  /// The cells that a part has in common with a box.
  struct Overlap {
    int part;
    Box there;  ///< in the domain
    Box here;   ///< in the box, which may reach beyond a periodic side
  };

  /// The parts must not overlap, and the mesh must outlive this.
  Arrangement(const Mesh& mesh, std::vector<Placement> parts);
  /// The ranks' blocks.
  explicit Arrangement(const Grid& grid);

  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] const std::vector<Placement>& parts() const { return parts_; }

  [[nodiscard]] std::vector<Overlap> overlaps(const Box& cells) const;
  /// The cells of a box that no part holds, in the domain or beyond a periodic side.
  [[nodiscard]] std::vector<Box> gaps(const Box& cells) const;
  [[nodiscard]] bool covers(const Box& cells) const;

 private:
  [[nodiscard]] Box bins_of(Box cells) const;

  const Mesh* mesh_;
  std::vector<Placement> parts_;
  Index bin_size_{1, 1, 1};  ///< that of the largest parts
  std::map<Index, std::vector<int>> bins_;
};

}  // namespace machstem
