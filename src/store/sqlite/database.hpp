#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "store/failure.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace bluelight::store::sqlite {

/// "`what`: " and the text of errno.
Failure system_failure(std::string_view what);

struct Blob {
  std::string_view bytes;
};

/// Bound values are not copied, and columns last until the next step.
class Statement {
 public:
  explicit Statement(sqlite3_stmt* statement);

  template <class... Values>
  Statement& with(const Values&... values) {
    reset();
    [[maybe_unused]] int position = 0;
    (bind(++position, values), ...);
    return *this;
  }
  template <class... Values>
  void run(const Values&... values) {
    with(values...).step();
    reset();
  }
  /// The first column of the first row, or 0.
  template <class... Values>
  std::int64_t number(const Values&... values) {
    const std::int64_t result = with(values...).step() ? integer(0) : 0;
    reset();
    return result;
  }

  /// False when no row is left.
  bool step();
  void reset();
  [[nodiscard]] std::int64_t integer(int column) const;
  [[nodiscard]] std::string_view text(int column) const;

 private:
  void bind(int position, std::int64_t value);
  void bind(int position, std::uint64_t value) { bind(position, static_cast<std::int64_t>(value)); }
  void bind(int position, std::string_view value);
  void bind(int position, Blob value);

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
};

/// A connection to a file that exists, for one thread at a time. Closing it writes nothing.
class Database {
 public:
  enum class Mode : std::uint8_t { read, write };

  Database(const std::string& path, Mode mode);

  [[nodiscard]] sqlite3* handle() const { return handle_.get(); }
  [[nodiscard]] Statement prepare(std::string_view sql) const;
  void execute(const std::string& sql) const;
  /// Throws the connection's last error unless `result` is a success.
  void require(int result) const;
  /// Reads every page, and throws if the file is damaged.
  void verify() const;

 private:
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

/// Holds the right to write, and rolls back unless it is committed.
class WriteTransaction {
 public:
  explicit WriteTransaction(const Database& database);
  ~WriteTransaction();
  WriteTransaction(const WriteTransaction&) = delete;
  WriteTransaction& operator=(const WriteTransaction&) = delete;

  void commit() const { database_.execute("COMMIT"); }

 private:
  const Database& database_;
};

/// An open file.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  ~Descriptor();
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

}  // namespace bluelight::store::sqlite
