// The values of a field at image points, whose cells may belong to any rank.
#pragma once

#include <array>
#include <vector>

#include "machstem/core/handle.hpp"
#include "machstem/equations/law.hpp"
#include "machstem/problem/bodies/image_points.hpp"

namespace machstem {

class ImageSampler {
 public:
  using Sample = std::array<double, whole_packs(max_components)>;

  /// Collective.
  ImageSampler(const Grid& grid, const std::vector<ImagePoint>& points);

  /// Collective, among the ranks that share image points. Reads no ghost cell. With a `law`, the
  /// field is conserved and the samples are primitive.
  void gather(const Field& field, const Law* law);

  /// Sums differences from the first cell, so that a constant comes out exactly.
  [[nodiscard]] Sample operator[](std::size_t point) const {
    Sample sample;
    const Term* first = &terms_[first_term_[point]];
    const Term* end = terms_.data() + first_term_[point + 1];
    for (int c = 0; c < components_; c += pack_width) {
      const auto value = [&](const Term* term) {
        return load(&received_[term->cell * components_ + c]);
      };
      Pack change(0.0);
      for (const Term* term = first + 1; term < end; ++term) {
        change = fma(Pack(term->weight), value(term) - value(first), change);
      }
      store(&sample[c], value(first) + change);
    }
    return sample;
  }

 private:
  struct Term {
    std::size_t cell;  ///< among those received
    double weight;
  };
  /// The cells that go to, or come from, each neighbour.
  struct Traffic {
    std::vector<int> ranks, counts, starts;
    int total = 0;
  };

  static Traffic traffic_of(const std::vector<int>& counts_by_rank);

  std::vector<Term> terms_;
  std::vector<std::size_t> first_term_;
  std::vector<std::ptrdiff_t> lent_;  ///< offsets in a field of the cells that go out
  Traffic out_, in_;
  Handle<MPI_Comm, MPI_Comm_free> neighbours_;
  int components_ = 0;
  Handle<MPI_Datatype, MPI_Type_free> cell_type_;
  std::vector<double> sent_, received_;  ///< cell by cell
  RowBuffer batch_;
};

}  // namespace machstem
