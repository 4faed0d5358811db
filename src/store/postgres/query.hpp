#pragma once

// Statements and their results, in PostgreSQL's binary forms. No value ever becomes part of the SQL.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct pg_result;

namespace bluelight::store::postgres {

/// `bytea`, which takes any bytes whatever the database's encoding. A bare string is `text`.
struct Bytes {
  std::string_view bytes;
};

/// An array of one dimension.
class Array {
 public:
  enum class Of : std::uint8_t { numbers, bytes };

  explicit Array(Of elements);
  void add(std::uint64_t number);
  /// Nothing is NULL.
  void add(std::optional<std::string_view> bytes);

 private:
  friend class Query;

  Of elements_;
  std::uint32_t size_ = 0;
  std::string content_;
};

class Query {
 public:
  template <class... Values>
  explicit Query(std::string sql, const Values&... values) : sql_(std::move(sql)) {
    (bind(values), ...);
  }

  /// Adds text, in which `$` stands for the value.
  template <class Value>
  void append(std::string_view sql, const Value& value) {
    const std::size_t mark = sql.find('$') + 1;
    bind(value);
    sql_.append(sql.substr(0, mark)).append(std::to_string(values_.size())).append(sql.substr(mark));
  }

  /// Adds a call to those that a bare "SELECT" makes, in order and in one transaction.
  template <class First, class... Rest>
  void call(std::string_view function, const First& first, const Rest&... rest) {
    sql_.append(values_.empty() ? " " : ", ").append(function);
    append("($", first);
    (append(", $", rest), ...);
    sql_ += ')';
  }

  [[nodiscard]] const std::string& sql() const { return sql_; }
  [[nodiscard]] const std::vector<std::string>& values() const { return values_; }
  [[nodiscard]] const std::vector<unsigned>& types() const { return types_; }

 private:
  void bind(std::uint64_t number);
  void bind(std::string_view text);
  void bind(Bytes bytes);
  void bind(const Array& array);

  std::string sql_;
  std::vector<std::string> values_;
  std::vector<unsigned> types_;
};

/// NULL reads as 0, false or empty.
class Rows {
 public:
  explicit Rows(pg_result* result);

  [[nodiscard]] int size() const;
  [[nodiscard]] bool is_null(int row, int column) const;
  [[nodiscard]] std::string_view bytes(int row, int column) const;
  [[nodiscard]] std::string text(int row, int column) const { return std::string(bytes(row, column)); }
  /// Of any integer or boolean.
  [[nodiscard]] std::uint64_t number(int row, int column) const;
  [[nodiscard]] bool flag(int row, int column) const { return number(row, column) != 0; }
  [[nodiscard]] pg_result* handle() const { return result_.get(); }

 private:
  std::unique_ptr<pg_result, void (*)(pg_result*)> result_;
};

}  // namespace bluelight::store::postgres
