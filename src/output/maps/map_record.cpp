#include "machstem/output/maps/map_record.hpp"

#include <fmt/format.h>

#include "machstem/core/collective.hpp"
#include "machstem/files/checksum.hpp"

namespace machstem {
namespace {

constexpr std::array table_names{"map_tiles", "map_walls"};

std::string maps_identity(const Case& spec) {
  std::string text;
  for (const auto& [quantity, kind] : spec.results.maps) {
    text += fmt::format("{} = {} of {}\n", quantity.name, MapSpec::kinds[static_cast<int>(kind)],
                        quantity.formula.value().text);
  }
  return text;
}

Slab slab_of(MPI_Comm comm, const MapRecord::Table& table) {
  return Slab::of_list(comm, static_cast<int>(table.values.size() / table.width))
      .with_columns(table.width);
}

/// Collective. Keeps the rows of this rank's share, or all.
MapRecord::Table read_table(MPI_Comm comm, const Hdf5Reader& file, const std::string& name,
                            bool keeps_all) {
  MapRecord::Table table;
  std::uint64_t own = 0;
  collectively(comm, [&] {
    const std::vector<std::int64_t> shape = file.shape(name);
    if (shape.size() != 2 || shape[0] < 1)
      throw unreadable(fmt::format("its array \"{}\" is damaged", name));
    table.width = static_cast<int>(shape[0]);
    const Index whole{table.width, static_cast<int>(shape[1]), 1};
    const Slab all{2, whole, {}, whole};
    for (const Slab& share : all.contiguous_share(rank_in(comm), size_of(comm))) {
      table.values = file.read(name, share);
      own = checksum_of(share, table.values);
    }
    if (keeps_all && shape[1] > 0) table.values = file.read(name, all);
  });
  const std::int64_t found = summed_checksum(comm, own);
  collectively(comm, [&] {
    if (found != file.integer("checksum_" + name))
      throw unreadable(fmt::format("its array \"{}\" does not match its checksum", name));
  });
  return table;
}

}  // namespace

std::int64_t MapRecord::bytes(MPI_Comm comm) const {
  return slab_of(comm, tiles).whole_bytes() + slab_of(comm, walls).whole_bytes();
}

void MapRecord::write(MPI_Comm comm, Hdf5Writer& file, const Case& spec) const {
  file.set_text("maps", maps_identity(spec));
  file.set_real("maps_start", start);
  for (int k = 0; const Table* table : {&tiles, &walls}) {
    const std::string name = table_names[k++];
    const Slab slab = slab_of(comm, *table);
    file.write(name, slab, table->values);
    file.set_integer("checksum_" + name, summed_checksum(comm, checksum_of(slab, table->values)));
  }
}

std::shared_ptr<MapRecord> read_map_record(const std::filesystem::path& path,
                                           const Problem& problem, bool is_restart) {
  const Case& spec = problem.spec();
  MPI_Comm comm = problem.grid().comm();
  std::optional<Hdf5Reader> file;
  std::shared_ptr<MapRecord> record;
  collectively(comm, [&] {
    if (!file.emplace(path).has_attribute("maps") || file->text("maps") != maps_identity(spec))
      return;
    record = std::make_shared<MapRecord>();
    record->start = file->real("maps_start");
    if (is_restart)
      record->coarsest =
          std::make_shared<Field>(problem.grid(), static_cast<int>(spec.results.maps.size()));
  });
  if (!record) return nullptr;
  record->tiles = read_table(comm, file.value(), table_names[0], false);
  record->walls = read_table(comm, file.value(), table_names[1], is_restart);
  return record;
}

}  // namespace machstem
