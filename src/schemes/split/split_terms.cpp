#include "machstem/schemes/split/split_terms.hpp"

#include <algorithm>

#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/problem/sponge.hpp"

namespace machstem {
namespace {

class SpongeTerm final : public SplitTerm {
 public:
  SpongeTerm(Problem& problem, Unknowns unknowns)
      : sponge_(*problem.sponge()), bodies_(problem.bodies()), unknowns_(unknowns) {}

  Counters advance(const Step& /*step*/, Field& from, Field& to, Rows band, double time,
                   double span) override {
    sponge_.relax(from, to, unknowns_, time, span);
    if (bodies_ != nullptr) sponge_.relax(*bodies_, band, unknowns_, time, span);
    return {};
  }

 private:
  Sponge& sponge_;
  Bodies* bodies_;
  Unknowns unknowns_;
};

}  // namespace

void copy_field(const Field& from, Field& to) {
  if (&from == &to) return;
  to.move_to(from.staggering());
  std::copy_n(from.storage().data(), from.storage().size(), to.storage().data());
}

std::vector<std::unique_ptr<SplitTerm>> make_split_terms(Problem& problem, const Scheme& scheme) {
  const Case& spec = problem.spec();
  const OmittedTerms omitted = scheme.omitted_terms();
  const bool diffusion =
      (omitted.diffusion || spec.scheme.splits_diffusion) && spec.equations.diffusion > 0;
  const bool source = omitted.source && problem.source().present();
  std::vector<std::unique_ptr<SplitTerm>> terms;
  if (diffusion || source)
    terms.push_back(make_scalar_terms(problem, scheme.unknowns(), diffusion, source));
  if (spec.equations.law.is_viscous) terms.push_back(make_viscous_term(problem, scheme.unknowns()));
  if (spec.sponge) terms.push_back(std::make_unique<SpongeTerm>(problem, scheme.unknowns()));
  // Splitting would make a steady state depend on the step.
  if (problem.source().state_terms() != nullptr && !spec.steady.wanted)
    terms.push_back(make_stiff_source(problem));
  if (!spec.reactions.empty()) terms.push_back(make_reaction_term(problem));
  return terms;
}

}  // namespace machstem
