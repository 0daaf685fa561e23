#include "machstem/refine/patch_sides.hpp"

namespace machstem {

void for_each_inner_side(const Part& patch,
                         const std::function<void(int, int, const Box&)>& visit) {
  const Mesh& mesh = patch.grid().mesh();
  for (int d = 0; d < mesh.dimensions; ++d) {
    for (const int side : {lower_side, upper_side}) {
      const Box outside = shifted(last_layer(patch.cells, d, side), d, outward(side));
      if (within_sides(mesh, outside).count() > 0) visit(d, side, outside);
    }
  }
}

std::vector<FaceSheet> faces_round(const Part& patch) {
  std::vector<FaceSheet> sheets;
  for_each_inner_side(patch, [&](int d, int side, const Box& outside) {
    sheets.push_back(patch.sheet(faces_before(outside, d, side), d));
  });
  return sheets;
}

Route::AtHolder reading_crossings_of(const Level& level) {
  return [&level](const Parcel& parcel, const BoxView& out) {
    const Part& part = level.parts.at(parcel.holder);
    part.problem.crossings()->read(part.sheet(parcel.cells, parcel.direction), out.first);
  };
}

}  // namespace machstem
