// Loaded with LD_PRELOAD, this stands between the program and its libraries. It is told by:
//   FAULT="FUNCTION CALL RANK KIND"  that call of the function, counted from 1, fails on that rank:
//                                    it returns an error `code`, runs out of `memory`, throws an
//                                    `error`, makes a wrong `mpi` call, or does `crash`
//   FAULT_LOCKS=refused|local        the file system has no locks, or none that other nodes see
//   FAULT_TRACE=FILE                 notes how files are created and read
// It includes none of the libraries' headers, so that one signature serves for all their functions.
#include <dlfcn.h>
#include <sys/stat.h>

#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <map>
#include <new>
#include <sstream>
#include <string>

#include "machstem/core/error.hpp"

namespace {

using Word = std::intptr_t;
using AnyFunction = Word (*)(Word, Word, Word, Word, Word, Word);

constexpr Word petsc_failure = 55;  // PETSC_ERR_MEM
constexpr Word hdf5_failure = -1;

std::string setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

AnyFunction real(const char* name) {
  return reinterpret_cast<AnyFunction>(::dlsym(RTLD_NEXT, name));
}

void make_wrong_mpi_call() {
  const auto world = reinterpret_cast<Word>(::dlsym(RTLD_DEFAULT, "ompi_mpi_comm_world"));
  real("MPI_Comm_rank")(world, 0, 0, 0, 0, 0);
}

/// Whether this call is to return an error code.
bool fails(const std::string& called) {
  static int calls = 0;
  std::string function, rank, kind;
  int call = 0;
  std::istringstream(setting("FAULT")) >> function >> call >> rank >> kind;
  if (called != function || rank != setting("PMIX_RANK") || ++calls != call) return false;
  if (kind == "memory") throw std::bad_alloc();
  if (kind == "error") throw machstem::Error(machstem::ExitStatus::numerics, "a lone error");
  if (kind == "mpi") make_wrong_mpi_call();
  if (kind == "crash") std::raise(SIGKILL);
  return kind == "code";
}

void trace(const std::string& line) {
  std::ofstream(setting("FAULT_TRACE"), std::ios::app) << line + '\n';
}

std::map<std::string, long> io_counters() {
  std::map<std::string, long> counters;
  std::ifstream file("/proc/thread-self/io");
  for (std::string name; file >> name;) file >> counters[name];
  return counters;
}

}  // namespace

#define EXPORT extern "C" [[gnu::visibility("default")]]
#define MAY_FAIL(function, failure)                                          \
  EXPORT Word function(Word a, Word b, Word c, Word d, Word e, Word f) {     \
    return fails(#function) ? (failure) : real(#function)(a, b, c, d, e, f); \
  }

MAY_FAIL(PetscInitialize, petsc_failure)
MAY_FAIL(DMSetUp, petsc_failure)
MAY_FAIL(KSPSolve, petsc_failure)
MAY_FAIL(PetscFinalize, petsc_failure)
MAY_FAIL(H5Fcreate, hdf5_failure)
MAY_FAIL(H5Acreate2, hdf5_failure)
MAY_FAIL(H5Dwrite, hdf5_failure)
MAY_FAIL(H5Fclose, hdf5_failure)
MAY_FAIL(H5Fopen, hdf5_failure)

EXPORT Word H5Dread(Word a, Word b, Word c, Word d, Word e, Word f) {
  if (fails("H5Dread")) return hdf5_failure;
  auto before = io_counters();
  const Word result = real("H5Dread")(a, b, c, d, e, f);
  auto after = io_counters();
  trace("read " + std::to_string(after["rchar:"] - before["rchar:"]) + ' ' +
        std::to_string(after["syscr:"] - before["syscr:"]));
  return result;
}

EXPORT Word MPI_File_open(Word comm, const char* path, Word mode, Word info, Word file) {
  struct stat status {};
  if (setting("PMIX_RANK") == "0") trace(::stat(path, &status) == 0 ? "old" : "new");
  return real("MPI_File_open")(comm, reinterpret_cast<Word>(path), mode, info, file, 0);
}

EXPORT int fcntl(int descriptor, int command, Word argument) {
  constexpr int set_open_file_lock = 37;  // F_OFD_SETLK
  if (command == set_open_file_lock && !setting("FAULT_LOCKS").empty()) {
    errno = ENOSYS;
    return setting("FAULT_LOCKS") == "local" ? 0 : -1;
  }
  static const AnyFunction next = real("fcntl");
  return static_cast<int>(next(descriptor, command, argument, 0, 0, 0));
}
