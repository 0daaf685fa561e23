#include "machstem/core/failure.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <array>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <new>
#include <thread>

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

constexpr std::chrono::seconds patience{5};

/// Used for nothing else, so that a meeting is never mistaken for the collective that is stuck.
MPI_Comm meeting_place = MPI_COMM_NULL;
int local_work_depth = 0;

enum class Attendance { some_ranks, all_with_other_errors, all_alike };

Attendance meet_failed_ranks(const Error& error) {
  const std::uint64_t hash = std::hash<std::string_view>{}(error.what());
  static std::array<std::uint64_t, 2> extremes;  // MPI keeps the address if we give up
  extremes = {hash, ~hash};
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_UINT64_T, MPI_BOR, meeting_place, &request);
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (std::chrono::steady_clock::now() < deadline) {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0) {
      return extremes[0] == ~extremes[1] ? Attendance::all_alike
                                         : Attendance::all_with_other_errors;
    }
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  return Attendance::some_ranks;
}

std::string this_rank() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> node{};
  int length = 0;
  MPI_Get_processor_name(node.data(), &length);
  return fmt::format("rank {} on {}: ", rank_in(MPI_COMM_WORLD), node.data());
}

[[noreturn]] void end_job(const Error& error, Attendance attendance) {
  const int status = static_cast<int>(error.status());
  // If all ranks have failed, the first speaks for them.
  if (attendance != Attendance::some_ranks && rank_in(MPI_COMM_WORLD) != 0) {
    std::this_thread::sleep_for(2 * patience);
  }
  const bool alone = size_of(MPI_COMM_WORLD) == 1;
  const std::string who = alone || attendance == Attendance::all_alike ? "" : this_rank();
  std::fflush(stdout);
  std::fputs(fmt::format("machstem: error: {}{}\n", who, error.what()).c_str(), stderr);
  if (!alone) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));  // for the launcher to pass it on
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  std::_Exit(status);
}

/// The C++ ABI calls this before any unwinding, when it finds no handler.
void end_job_on_exception() {
  if (!std::current_exception()) std::abort();
  const Error error = current_error();
  end_job(error, meet_failed_ranks(error));
}

void end_job_on_mpi_error(MPI_Comm* /*comm*/, int* code, ...) {
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(*code, text.data(), &length);
  end_job({ExitStatus::io, fmt::format("MPI failed: {}", text.data())}, Attendance::some_ranks);
}

}  // namespace

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {ExitStatus::bad_input,
            "out of memory: use fewer cells, or spread the ranks over more nodes"};
  } catch (const std::filesystem::filesystem_error& error) {
    return {ExitStatus::io,
            fmt::format("cannot use {}: {}", error.path1().string(), error.code().message())};
  } catch (const std::exception& error) {
    return {ExitStatus::numerics, error.what()};
  } catch (...) {
    return {ExitStatus::numerics, "an exception of unknown type was thrown"};
  }
}

void require_shared(const Error& error) {
  if (meeting_place == MPI_COMM_NULL || local_work_depth > 0) return;
  const Attendance attendance = meet_failed_ranks(error);
  if (attendance != Attendance::all_alike) end_job(error, attendance);
}

void throw_if_shared(const Error& error) {
  require_shared(error);
  throw Error(error);
}

LocalWork::LocalWork() { ++local_work_depth; }

LocalWork::~LocalWork() { --local_work_depth; }

void watch_for_failures() {
  MPI_Comm_dup(MPI_COMM_WORLD, &meeting_place);
  std::set_terminate(end_job_on_exception);
  end_job_on_mpi_errors();
}

void end_job_on_mpi_errors() {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_create_errhandler(end_job_on_mpi_error, &handler);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, handler);
  MPI_Errhandler_free(&handler);
}

}  // namespace machstem
