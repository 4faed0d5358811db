#include "daemon/offline_tokens.hpp"

#include <algorithm>

#include "store/token_book.hpp"

namespace bluelight::daemon {
namespace {

Expected<void> write_token_row(const store::Settings& settings, std::string id,
                               std::optional<std::string> body) {
  const store::ChangeSet set{
      .keyed = {{store::Shelf::documents, std::string(store::token_kind), std::move(id), std::move(body)}}};
  std::atomic<std::uint64_t> steps = 0;
  return store::open_backend(settings, store::Access::tool).and_then([&](const auto& backend) {
    return backend->write({&set, 1}, steps);
  });
}

}  // namespace

Expected<void> add_token(const store::Settings& settings, const store::Token& token) {
  return write_token_row(settings, token.id, store::to_document(token).body);
}

Expected<std::vector<store::Token>> list_tokens(const store::Settings& settings) {
  return store::open_backend(settings, store::Access::tool).and_then([](const auto& backend) {
    return backend->open_reader().and_then([](const auto& reader) { return store::read_tokens(*reader); });
  });
}

Expected<void> revoke_token(const store::Settings& settings, const std::string& token) {
  const auto tokens = list_tokens(settings);
  if (!tokens) return fail(tokens.error());
  const std::string hash = store::hash_secret(token);
  const auto found = std::ranges::find_if(
      *tokens, [&](const store::Token& each) { return each.id == token || each.hash == hash; });
  if (found == tokens->end()) return fail("there is no such token; `bluelight token list` shows their ids");
  return write_token_row(settings, found->id, std::nullopt);
}

}  // namespace bluelight::daemon
