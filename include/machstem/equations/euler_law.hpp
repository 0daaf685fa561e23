// The Euler equations, a row at a time.
#pragma once

#include <memory>

#include "machstem/equations/law.hpp"

namespace machstem {

std::unique_ptr<Law> make_euler_law(int dimensions, double gamma);

}  // namespace machstem
