#pragma once

// What sites and centres keep in the store is JSON in documents.

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <boost/json/serialize.hpp>

#include "base/text.hpp"
#include "records/field.hpp"
#include "sites/envelope.hpp"
#include "store/log.hpp"

namespace bluelight::sites {

/// Gives the committed documents of one kind, from a running daemon's Storage or from a store's Reader.
using Documents = std::function<Expected<std::vector<store::Document>>(std::string_view kind)>;

inline store::Document make_document(std::string_view kind, std::string_view key, const json::value& body) {
  return {std::string(kind), std::string(key), json::serialize(body)};
}

/// Reads one part of a message by itself, so that what a later release has added costs at most that part.
template <class Reader>
auto read_part(const records::Field& field, Reader reader) -> Expected<decltype(reader(field))> {
  std::optional<records::FieldError> error;
  auto part = reader(field.apart(error));
  if (error) return fail(error->text());
  return part;
}

template <class Reader>
auto read_document(const store::Document& document, Reader reader) {
  return records::read(json_or_null(document.body), reader).map_error([&](const records::FieldError& error) {
    return "the store is damaged (" + document.kind + " " + printable(document.key) + ": " + error.text() +
           ")";
  });
}

}  // namespace bluelight::sites
