#include "machstem/schemes/fractions/volume_fractions.hpp"

#include <petscsys.h>  // counts the reduction for -log_view

#include <numeric>

#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/equations/gas_dispatch.hpp"

namespace machstem {
namespace {

/// Less than this of a gas changes no digit of the energy. Dropping it keeps most packs pure.
constexpr double negligible_volume = 1e-20;

Pack within_0_and_1(Pack alpha) { return min(max(alpha, Pack(0.0)), Pack(1.0)); }

template <int D>
class VolumeReset {
  using Gas = Euler<D, TwoGases>;
  static constexpr int a_1 = Gas::fractions + TwoGases::a_1;
  static constexpr int a_2 = Gas::fractions + TwoGases::a_2;

 public:
  VolumeReset(const Problem& problem, Field& u)
      : problem_(problem), gas_{two_gases(problem.law().gas()->materials())}, u_(u) {}

  void normalise() const {
    for_each_pack([&](Rows cells, const Index& /*first*/, int /*i*/) {
      const Pack second = load(cells[a_2]);
      set(cells, select(abs(second) < Pack(negligible_volume), Pack(0.0),
                        second / (load(cells[a_1]) + second)));
    });
  }

  void bound() const {
    Pack excess(0.0);
    Pack room(0.0);
    const int n = problem_.grid().owned().size(0);
    Index known_row{0, -1, -1};
    const double* volumes = nullptr;
    for_each_pack([&](Rows cells, const Index& first, int i) {
      const Pack alpha = load(cells[a_2]);
      if (is_pure(alpha)) return;
      if (std::exchange(known_row, first) != first) volumes = problem_.fluid_volumes(first, n);
      const Pack kept = within_0_and_1(alpha);
      const Pack weight = load(volumes + i) * pressure(cells);
      excess += select(first_lanes(n - i), weight * (alpha - kept), Pack(0.0));
      room += select(first_lanes(n - i), weight * kept * (1.0 - kept), Pack(0.0));
    });
    std::array sums{total(excess), total(room), total(abs(excess))};
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 3, MPI_DOUBLE, MPI_SUM, problem_.grid().comm());
    if (sums[2] == 0) return;
    const bool fits = std::abs(sums[0]) < sums[1];
    if (fits) return clip(1, sums[0] / sums[1]);
    clip(sums[0] == 0 ? 1 : sums[1] / std::abs(sums[0]), std::copysign(1.0, sums[0]));
  }

 private:
  static bool is_pure(Pack alpha) { return !any(abs(alpha * (1.0 - alpha)) > Pack(0.0)); }

  static double total(Pack sum) {
    const auto lanes = lanes_of(sum);
    return std::accumulate(lanes.begin(), lanes.end(), 0.0);
  }

  static void set(Rows cells, Pack alpha) {
    store(cells[a_1], 1.0 - alpha);
    store(cells[a_2], alpha);
  }

  [[nodiscard]] Pack pressure(ConstRows cells) const {
    return gas_.primitive(rotated<Gas>(cells).get(0))[Gas::pressure];
  }

  /// The energy follows `isobaric` times the clipped part. Mixed cells gain `share` of their room.
  void clip(double isobaric, double share) const {
    for_each_pack([&](Rows cells, const Index& /*first*/, int /*i*/) {
      const Pack alpha = load(cells[a_2]);
      if (is_pure(alpha)) return;
      const Pack kept = within_0_and_1(alpha);
      const Pack gain = share * kept * (1.0 - kept);
      const Pack change =
          gas_.composition.energy_by_volume(1.0) * fma(Pack(isobaric), kept - alpha, gain);
      store(cells[Gas::energy], fma(pressure(cells), change, load(cells[Gas::energy])));
      set(cells, kept + gain);
    });
  }

  template <class Visit>
  [[gnu::flatten]] void for_each_pack(Visit visit) const {
    const Box box = problem_.grid().owned(u_.staggering());
    for_each_row(box, [&](const Index& first) {
      const Rows row = u_.at(first);
      for (int i = 0; i < box.size(0); i += pack_width) visit(row + i, first, i);
    });
  }

  const Problem& problem_;
  Gas gas_;
  Field& u_;
};

}  // namespace

void normalise_volumes(const Problem& problem, Field& u) {
  const PhaseScope phase(Phase::limit);
  with_constant<1, max_dimensions>(problem.grid().dimensions(),
                                   [&](auto d) { VolumeReset<d()>(problem, u).normalise(); });
}

void bound_volumes(const Problem& problem, Field& u) {
  const PhaseScope phase(Phase::limit);
  with_constant<1, max_dimensions>(problem.grid().dimensions(),
                                   [&](auto d) { VolumeReset<d()>(problem, u).bound(); });
}

}  // namespace machstem
