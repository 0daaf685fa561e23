// The fronts of a scalar law. Its values travel along characteristics, so near a front a new cell
// must lie between its donors.
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/central/bounds/donor_states.hpp"
#include "machstem/schemes/central/bounds/fronts.hpp"

namespace machstem {
namespace {

class ScalarFronts final : public FrontRule {
 public:
  explicit ScalarFronts(const CentralContext& context)
      : context_(context), grid_(context.problem.grid()), flux_(1, 1) {}

  void find(const Field& averages, const Index& first, int n, Fronts& fronts) const override {
    const double* u = averages.at(first)[0];
    LaneBits* contacts = fronts.contacts.at(first);
    const double scale = sqrt(context_.epsilon.uniform(0) / relative_epsilon);  // a case may set it
    for (int i = 0; i < n; i += pack_width) {
      Mask rough(false);
      for (int d = 0; d < grid_.dimensions(); ++d) {
        const Differences<Pack> along = pack_differences_at(u + i, averages.layout().stride[d]);
        rough = rough || context_.indicator.is_front(along, scale);
      }
      contacts[i / pack_width] = bits_of(rough && first_lanes(n - i));
    }
  }

  [[nodiscard]] Pack contact_wish(const Cells& cells) const override {
    constexpr double round_off = 1e-12;
    const Pack slack =
        2 * cells.dt * abs(compression(cells)) + round_off * context_.epsilon.scale(0);
    const Pack u = load(cells.u[0]);
    return max(cells.states.least(0) - slack - u, Pack(0.0)) +
           min(cells.states.most(0) + slack - u, Pack(0.0));
  }

 private:
  /// div f at a fixed u: the rate at which u changes along a characteristic.
  [[nodiscard]] Pack compression(const Cells& cells) const {
    const Staggering on = cells.site.staggering();
    Pack divergence(0.0);
    for (int d = 0; d < grid_.dimensions(); ++d) {
      const Metrics& metrics = grid_.metrics(d, on);
      const auto flow = [&](int side) {
        const Index above = shifted(cells.site.first, d, side);
        const Index face = on == Staggering::primal ? above : shifted(above, d, -1);
        context_.problem.law().flux({face, cells.site.faces ^ 1U << d, cells.site.time}, d, cells.u,
                                    flux_.rows(), pack_width);
        return factors_at(metrics.lower_area.row(above), 0) * load(flux_[0]);
      };
      const Pack inflow = flow(lower_side);
      divergence +=
          factors_at(metrics.inverse_volume.row(cells.site.first), 0) * (flow(upper_side) - inflow);
    }
    return divergence;
  }

  const CentralContext& context_;
  const Grid& grid_;
  RowBuffer flux_;
};

}  // namespace

std::unique_ptr<FrontRule> make_scalar_fronts(const CentralContext& context) {
  return std::make_unique<ScalarFronts>(context);
}

}  // namespace machstem
