#include <map>
#include <memory>

#include "machstem/cli/commands.hpp"
#include "machstem/output/console/pictures.hpp"

namespace machstem {
namespace {

/// The Python package checks the values.
struct PlotArguments {
  std::string folder;
  std::map<std::string, std::vector<std::string>> values;  ///< by option
  bool movie = false;
  bool patches = false;

  [[nodiscard]] std::vector<std::string> words() const {
    std::vector<std::string> words;
    for (const auto& [option, given] : values) {
      for (const std::string& value : given) words.push_back(option + '=' + value);
    }
    if (movie) words.emplace_back("--movie");
    if (patches) words.emplace_back("--patches");
    return words;
  }
};

}  // namespace

Action plot_command(Options& options) {
  const auto arguments = std::make_shared<PlotArguments>();
  const auto pass_on = [&](const std::string& option, const std::string& help) {
    options.add_repeated(option, arguments->values[option], help);
  };
  options.add("DIR", arguments->folder, "The folder of a run, a study or a comparison");
  pass_on("--view", "Draw this view of the case in place of the snapshots");
  pass_on("--field", "An array of the snapshots, the averages or the maps; may be repeated");
  pass_on("--time", "Draw the snapshot nearest to this time, not the last");
  pass_on("--line", "Draw profiles along a line, such as y=0.5, or y=0.5,z=0.2 in 3D");
  pass_on("--slice", "Draw this plane of a 3D run, such as z=0.5");
  pass_on("--range", "The ends of the scale, as LOW,HIGH");
  pass_on("--zoom", "Draw this part of a plane, as LEFT,RIGHT,BOTTOM,TOP");
  options.add("--movie", arguments->movie, "Film all snapshots: MP4 with ffmpeg, or else GIF");
  options.add("--patches", arguments->patches, "Outline the patches of a refined run");
  return [arguments](std::span<const UserLaw>) {
    return draw_pictures(MPI_COMM_WORLD, arguments->folder, arguments->words());
  };
}

}  // namespace machstem
