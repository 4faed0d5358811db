#include "store/postgres/query.hpp"

#include <array>
#include <bit>

#include <boost/endian/conversion.hpp>
#include <libpq-fe.h>

namespace bluelight::store::postgres {
namespace {

// From the catalogue pg_type, where they never change.
constexpr std::uint32_t bytea_type = 17;
constexpr std::uint32_t bigint_type = 20;
constexpr std::uint32_t text_type = 25;
constexpr std::uint32_t bytea_array_type = 1001;
constexpr std::uint32_t bigint_array_type = 1016;

constexpr std::uint32_t null_length = UINT32_MAX;

template <class Number>
void put_big_endian(std::string& out, Number number) {
  const auto bytes = std::bit_cast<std::array<char, sizeof number>>(boost::endian::native_to_big(number));
  out.append(bytes.data(), bytes.size());
}

}  // namespace

Array::Array(Of elements) : elements_(elements) {}

void Array::add(std::uint64_t number) {
  ++size_;
  put_big_endian(content_, std::uint32_t{sizeof number});
  put_big_endian(content_, number);
}

void Array::add(std::optional<std::string_view> bytes) {
  ++size_;
  put_big_endian(content_, bytes ? static_cast<std::uint32_t>(bytes->size()) : null_length);
  content_ += bytes.value_or("");
}

void Query::bind(std::uint64_t number) {
  types_.push_back(bigint_type);
  put_big_endian(values_.emplace_back(), number);
}

void Query::bind(std::string_view text) {
  types_.push_back(text_type);
  values_.emplace_back(text);
}

void Query::bind(Bytes bytes) {
  types_.push_back(bytea_type);
  values_.emplace_back(bytes.bytes);
}

void Query::bind(const Array& array) {
  const bool numbers = array.elements_ == Array::Of::numbers;
  types_.push_back(numbers ? bigint_array_type : bytea_array_type);
  std::string& value = values_.emplace_back();
  // Dimensions, whether NULL may occur, the elements' type, their count, and the first index.
  for (const std::uint32_t word : {1U, 1U, numbers ? bigint_type : bytea_type, array.size_, 1U})
    put_big_endian(value, word);
  value += array.content_;
}

Rows::Rows(pg_result* result) : result_(result, PQclear) {}

int Rows::size() const { return PQntuples(handle()); }

bool Rows::is_null(int row, int column) const { return PQgetisnull(handle(), row, column) != 0; }

std::string_view Rows::bytes(int row, int column) const {
  if (is_null(row, column)) return {};
  return {PQgetvalue(handle(), row, column), static_cast<std::size_t>(PQgetlength(handle(), row, column))};
}

std::uint64_t Rows::number(int row, int column) const {
  std::uint64_t number = 0;
  for (const char byte : bytes(row, column)) number = (number << 8U) | static_cast<std::uint8_t>(byte);
  return number;
}

}  // namespace bluelight::store::postgres
