#include <memory>

#include "machstem/cli/commands.hpp"
#include "machstem/output/pictures.hpp"

namespace machstem {

Action plot_command(Options& options) {
  const auto folder = std::make_shared<std::string>();
  options.add("DIR", *folder, "The folder of a run, a study or a comparison");
  return [folder](std::span<const UserLaw>) { return draw_pictures(MPI_COMM_WORLD, *folder); };
}

}  // namespace machstem
