// The tables of a study, on the console and in a folder.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <variant>
#include <vector>

#include "machstem/files/folder.hpp"

namespace machstem {

class Table {
 public:
  /// A number that is not finite stands for none.
  using Cell = std::variant<std::string, double>;
  struct Column {
    std::string name;
    std::string format = "{}";  ///< of numbers on the console; a file has all their digits
  };

  explicit Table(std::vector<Column> columns) : columns_(std::move(columns)) {}

  void add(std::vector<Cell> row) { rows_.push_back(std::move(row)); }

  [[nodiscard]] std::string csv() const;
  [[nodiscard]] std::string text() const;

 private:
  std::vector<Column> columns_;
  std::vector<std::vector<Cell>> rows_;
};

/// Every function is collective.
class StudyFolder {
 public:
  /// Throws an Error if the folder cannot be written, or holds results and `overwrite` is not set.
  StudyFolder(MPI_Comm comm, std::filesystem::path path, bool overwrite, const std::string& title);

  void write(const std::string& name, const Table& table) const;
  /// Draws the pictures; a machine without Python only gets a warning.
  void draw() const;

 private:
  MPI_Comm comm_;
  std::filesystem::path path_;
  RunFolder held_;
};

}  // namespace machstem
