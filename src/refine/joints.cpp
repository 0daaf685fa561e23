#include "machstem/refine/joints.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/refine/absorption.hpp"

namespace machstem {
namespace {

int outward(int side) { return side == lower_side ? -1 : 1; }

/// The faces between a patch and a layer of cells just outside one of its sides.
Box faces_before(const Box& outside, int d, int side) {
  return shifted(outside, d, side == lower_side ? 1 : 0);
}

/// Visits (d, side, the layer of cells just outside), unless those are beyond the domain.
template <class Visit>
void for_each_inner_side(const Part& patch, Visit visit) {
  const Mesh& mesh = patch.grid().mesh();
  for (int d = 0; d < mesh.dimensions; ++d) {
    for (const int side : {lower_side, upper_side}) {
      const Box outside = shifted(last_layer(patch.cells, d, side), d, outward(side));
      if (within_sides(mesh, outside).count() > 0) visit(d, side, outside);
    }
  }
}

/// The finer faces that make up some coarse ones.
Box finer_faces(const Box& faces, int d, int dimensions) {
  return last_layer(finer(faces, dimensions), d, lower_side);
}

/// The cells on which amounts were left, but for those that a finer level overwrites.
std::int64_t count_unabsorbed(const CellValues& amounts, int components, const Level* finer_level) {
  std::int64_t count = 0;
  for_each_cell(amounts.box(), [&](const Index& cell) {
    bool is_left = false;
    for (int c = 0; c < components; ++c) is_left = is_left || *amounts.at(cell)[c] != 0;
    if (is_left && (finer_level == nullptr || !finer_level->arrangement.covers(finer(
                                                  Box::of(cell), finer_level->mesh().dimensions))))
      ++count;
  });
  return count;
}

}  // namespace

std::vector<FaceSheet> faces_round(const Part& patch) {
  std::vector<FaceSheet> sheets;
  for_each_inner_side(patch, [&](int d, int side, const Box& outside) {
    sheets.push_back(patch.sheet(faces_before(outside, d, side), d));
  });
  return sheets;
}

Joints::Joints(const Problem& root, const Level& coarse, const Level& fine)
    : law_(root.law()),
      coarse_(coarse),
      fine_(fine),
      count_(law_.components()),
      rims_(find_rims()),
      halos_(root, coarse, fine, halo_gaps()),
      neighbours_(root.grid().comm(), halo_requests(), count_),
      seams_(root.grid().comm(), seam_requests(), count_),
      rim_faces_(root.grid().comm(), rim_requests(true), count_),
      rim_cells_(root.grid().comm(), rim_requests(false), count_),
      covered_(root.grid().comm(), covered_requests(), count_) {}

std::vector<Joints::Rim> Joints::find_rims() const {
  std::vector<Rim> rims;
  for (const auto& entry : fine_.parts) {
    for_each_inner_side(entry.second, [&](int d, int side, const Box& outside) {
      for (const Box& gap : fine_.arrangement.gaps(outside)) {
        const Box cells = coarser(gap, law_.dimensions());
        rims.push_back({entry.first, d, side, cells, {faces_before(cells, d, side), count_}});
      }
    });
  }
  return rims;
}

std::vector<Interpolation::Target> Joints::halo_gaps() const {
  std::vector<Interpolation::Target> targets;
  for (const auto& [number, part] : fine_.parts) {
    for (const Box& gap : fine_.arrangement.gaps(part.grid().extent()))
      targets.push_back({number, gap});
  }
  return targets;
}

std::vector<Request> Joints::halo_requests() const {
  std::vector<Request> requests;
  for (const auto& [number, part] : fine_.parts)
    request_cells(fine_.arrangement, part.grid().extent(), number, 0, requests);
  std::erase_if(requests, [](const Request& request) {
    return request.parcel.holder == request.parcel.asker && request.cells == request.parcel.cells;
  });
  return requests;
}

// Their tag is the asker's side.
std::vector<Request> Joints::seam_requests() const {
  std::vector<Request> requests;
  for (const auto& entry : fine_.parts) {
    for_each_inner_side(entry.second, [&](int d, int side, const Box& outside) {
      request_cells(fine_.arrangement, outside, entry.first, side, requests, d);
    });
  }
  for (Request& request : requests) {
    for (Box* cells : {&request.cells, &request.parcel.cells})
      *cells = faces_before(*cells, request.parcel.direction, request.tag);
  }
  return requests;
}

// A face belongs to the part that holds the cell above it.
std::vector<Request> Joints::rim_requests(bool of_faces) const {
  std::vector<Request> requests;
  for (int k = 0; const Rim& rim : rims_)
    request_cells(coarse_.arrangement, of_faces ? rim.excess.box() : rim.outside, rim.part, k++,
                  requests, rim.direction);
  return requests;
}

std::vector<Request> Joints::covered_requests() const {
  std::vector<Request> requests;
  for (const auto& [number, part] : fine_.parts)
    request_cells(coarse_.arrangement, coarser(part.cells, law_.dimensions()), number, 0, requests);
  return requests;
}

std::vector<FaceSheet> Joints::rim_faces(int coarse_part) const {
  std::vector<FaceSheet> sheets;
  for (const Parcel& parcel : rim_faces_.parcels()) {
    if (parcel.holder == coarse_part)
      sheets.push_back(coarse_.parts.at(coarse_part).sheet(parcel.cells, parcel.direction));
  }
  return sheets;
}

void Joints::copy_halos() const {
  neighbours_.fetch(reading_cells_of(fine_.parts), writing_cells_of(fine_.parts));
}

namespace {

Route::AtHolder reading_crossings_of(const Level& level) {
  return [&level](const Parcel& parcel, const BoxView& out) {
    const Part& part = level.parts.at(parcel.holder);
    part.problem.crossings()->read(part.sheet(parcel.cells, parcel.direction), out.first);
  };
}

}  // namespace

void Joints::settle_seams(const Level* finer_level, LevelWork& work) {
  seams_.fetch(reading_crossings_of(fine_), [&](const Request& request, const BoxView& theirs) {
    const Part& part = fine_.parts.at(request.parcel.asker);
    const int d = request.parcel.direction;
    const int side = request.tag;
    const FaceSheet sheet = part.sheet(request.cells, d);
    const CellValues amounts(shifted(request.cells, d, -side), count_);
    const Rows own = amounts.rows();
    const Rows mean = theirs.first;
    part.problem.crossings()->read(sheet, own);
    for (int c = 0; c < count_; ++c) {
      for (int i = 0; i < amounts.count(); ++i) {
        mean[c][i] = 0.5 * (mean[c][i] + own[c][i]);
        own[c][i] = outward(side) * (own[c][i] - mean[c][i]);
      }
    }
    part.problem.crossings()->write(sheet, mean);
    if (absorb(part, d, side, amounts))
      work.unabsorbed += count_unabsorbed(amounts, count_, finer_level);
  });
  add_to_rims();
}

// The sums of pairs round alike in mirror images.
void Joints::add_to_rims() {
  const int D = law_.dimensions();
  for (const Rim& rim : rims_) {
    const Part& part = fine_.parts.at(rim.part);
    const CellValues amounts(finer_faces(rim.excess.box(), rim.direction, D), count_);
    part.problem.crossings()->read(part.sheet(amounts.box(), rim.direction), amounts.rows());
    const std::ptrdiff_t across = D > 1 ? amounts.step((rim.direction + 1) % D) : 0;
    const std::ptrdiff_t further = D > 2 ? amounts.step((rim.direction + 2) % D) : 0;
    for_each_cell(rim.excess.box(), [&](const Index& face) {
      const Rows first = amounts.at(finer(Box::of(face), D).begin);
      const Rows excess = rim.excess.at(face);
      for (int c = 0; c < count_; ++c) {
        const auto pair = [&](const double* at) { return D > 1 ? at[0] + at[across] : at[0]; };
        *excess[c] += D > 2 ? pair(first[c]) + pair(first[c] + further) : pair(first[c]);
      }
    });
  }
}

// Turns the excess into the changes of some coarse cells. Each of those may lie on a rim in every
// direction. What it cannot bear goes back to the patch.
void Joints::correct(const Request& request, const BoxView& states, LevelWork& work) {
  const Rim& rim = rims_[request.tag];
  const Box& cells = request.cells;
  const int D = law_.dimensions();
  const int d = rim.direction;
  const CellValues changes(cells, count_ + 1);
  const BoxView view = BoxView::of(changes, cells.begin);
  const Box faces = faces_before(cells, d, rim.side);
  const BoxView excess = BoxView::of(rim.excess, faces.begin);
  copy_box(excess, view, cells, count_);
  scale_rows(outward(rim.side), changes.rows(), count_, changes.count());
  divide_by_volumes(coarse_.mesh(), cells, changes.rows(), count_);
  double* shares = changes.rows()[count_];
  find_bearable(law_, states.first, changes.rows(), D + 1, shares, changes.count());
  if (*std::min_element(shares, shares + changes.count()) < 1) {
    const CellValues amounts(shifted(finer_faces(faces, d, D), d, -rim.side), count_);
    for_each_cell(amounts.box(), [&](const Index& cell) {
      const Index face = coarser(Box::of(shifted(cell, d, rim.side)), D).begin;
      const double rest = 1 - shares[place_in(faces, face)];
      for (int c = 0; c < count_; ++c)
        *amounts.at(cell)[c] = outward(rim.side) * rest / (1 << (D - 1)) * *rim.excess.at(face)[c];
    });
    if (absorb(fine_.parts.at(rim.part), d, rim.side, amounts))
      work.unabsorbed += count_unabsorbed(amounts, count_, nullptr);
    for (int c = 0; c < count_; ++c)
      std::transform(shares, shares + changes.count(), changes.rows()[c], changes.rows()[c],
                     std::multiplies());
  }
  copy_box(view, excess, cells, count_);
}

void Joints::settle_rims(LevelWork& work) {
  rim_faces_.fetch(reading_crossings_of(coarse_), [&](const Request& request, const BoxView& in) {
    for_each_cell(request.cells, [&, i = 0](const Index& face) mutable {
      const Rows excess = rims_[request.tag].excess.at(face);
      for (int c = 0; c < count_; ++c) *excess[c] -= in.first[c][i];
      ++i;
    });
  });
  rim_cells_.fetch(reading_cells_of(coarse_.parts),
                   [&](const Request& request, const BoxView& in) { correct(request, in, work); });
  rim_cells_.send(
      [&](const Request& request, const BoxView& out) {
        const Rim& rim = rims_[request.tag];
        copy_box(
            BoxView::of(rim.excess, faces_before(request.cells, rim.direction, rim.side).begin),
            out, request.cells, count_);
      },
      [&](const Parcel& parcel, const BoxView& in) {
        add_changes(coarse_.parts.at(parcel.holder), parcel.cells, in.first);
      });
  for (const Rim& rim : rims_) fill_rows(rim.excess.rows(), 0, count_, rim.excess.count());
  average_patches_down();
}

void Joints::average_patches_down() const {
  covered_.send(
      [&](const Request& request, const BoxView& out) {
        average_down(fine_.parts.at(request.parcel.asker), request.cells, out);
      },
      [&](const Parcel& parcel, const BoxView& in) {
        take_averages(in, parcel.cells, coarse_.parts.at(parcel.holder));
      });
}

}  // namespace machstem
