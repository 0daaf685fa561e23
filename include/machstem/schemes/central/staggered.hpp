// The step that all staggered central schemes share.
#pragma once

#include <functional>
#include <memory>

#include "machstem/schemes/central/reconstruction.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

using MakeReconstruction =
    std::function<std::unique_ptr<CentralReconstruction>(const Problem&, const Sensitivity&)>;

std::unique_ptr<Scheme> make_staggered_scheme(Problem& problem, const MakeReconstruction& make);

}  // namespace machstem
