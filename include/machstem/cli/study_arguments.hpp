// --out and --overwrite, which the studies share.
#pragma once

#include <string>

#include "machstem/cli/options.hpp"
#include "machstem/output/console/report.hpp"

namespace machstem {

struct StudyArguments {
  std::string out;
  bool overwrite = false;

  void declare(
      Options& options,
      const char* help = "The folder for the tables and pictures; one under out/ by default") {
    options.add("--out", out, help);
    options.add("--overwrite", overwrite, "Replace the results in the folder");
  }

  /// Collective.
  [[nodiscard]] StudyFolder open(const std::string& name, const std::string& title) const {
    return {MPI_COMM_WORLD, out.empty() ? "out/" + name : out, overwrite, title};
  }
};

}  // namespace machstem
