#include "machstem/refine/level.hpp"

#include "machstem/problem/equilibrium.hpp"

namespace machstem {

BoxView Part::view_of(const Field& field, const Index& first) const {
  const Layout& layout = field.layout();
  return {{field.storage().data() + layout.offset(grid().local(Box::of(first)).begin), layout.size},
          {layout.stride[1], layout.stride[2]}};
}

BoxView Part::view_of_rest(const Index& first) const {
  return view_of(problem.equilibrium()->field(Staggering::primal, Unknowns::averages), first);
}

Route::AtHolder reading_cells_of(const Parts& parts) {
  return [&parts](const Parcel& parcel, const BoxView& out) {
    const Part& part = parts.at(parcel.holder);
    copy_box(part.view(parcel.cells.begin), out, parcel.cells, part.state.u.components());
  };
}

Route::AtAsker writing_cells_of(const Parts& parts) {
  return [&parts](const Request& request, const BoxView& in) {
    const Part& part = parts.at(request.parcel.asker);
    copy_box(in, part.view(request.cells.begin), request.cells, part.state.u.components());
  };
}

}  // namespace machstem
