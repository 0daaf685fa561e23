// The side of a patch's window that lies inside the domain.
#include "machstem/problem/continuation.hpp"
#include "machstem/problem/sides/domain_side.hpp"

namespace machstem {
namespace {

/// Its ghosts continue the flow at fifth order. That is no boundary condition to run on for long,
/// but the halo before it is filled anew before its errors have come through.
class Seam final : public SideKind {
 public:
  explicit Seam(DomainSide& side) : SideKind(side), continuation_(side.law, side.grid) {}

  void fill(const Strip& strip, Field& u, Unknowns unknowns) override {
    const Index& first = strip.last.begin;
    const Equilibrium* rest = side_.equilibrium;
    continuation_.fill(
        {u.at(first),
         rest != nullptr ? rest->field(strip.staggering, unknowns).at(first) : ConstRows{},
         side_.outward * u.layout().stride[side_.direction], u.layout().stride[side_.along],
         strip.last.size(side_.along)},
        ghost_layers);
  }

 private:
  Continuation continuation_;
};

}  // namespace

std::unique_ptr<SideKind> make_seam(DomainSide& side) { return std::make_unique<Seam>(side); }

}  // namespace machstem
