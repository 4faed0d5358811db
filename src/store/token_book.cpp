#include "store/token_book.hpp"

#include <algorithm>

namespace bluelight::store {

Expected<std::vector<Token>> read_tokens(Reader& reader) {
  std::vector<Token> tokens;
  const auto walked = reader.walk(Shelf::documents, token_kind, [&](const Document& row) -> Expected<void> {
    auto token = read_token(row);
    if (!token) return fail("is damaged (" + token.error() + ")");
    tokens.push_back(std::move(*token));
    return {};
  });
  if (!walked) return fail(walked.error());
  std::ranges::stable_sort(tokens, {}, &Token::created);
  return tokens;
}

Expected<void> TokenBook::refresh() {
  const std::lock_guard reading(reader_mutex_);
  const auto revision = reader_->token_revision();
  if (!revision) return fail(revision.error());
  if (*revision == revision_) return {};
  auto tokens = read_tokens(*reader_);
  if (!tokens) return fail(tokens.error());
  revision_ = *revision;
  std::map<std::string, std::size_t> by_hash;
  for (std::size_t index = 0; index < tokens->size(); ++index) by_hash.emplace((*tokens)[index].hash, index);

  const std::lock_guard lock(mutex_);
  tokens_.swap(*tokens);
  by_hash_.swap(by_hash);
  return {};
}

std::optional<Token> TokenBook::find(std::string_view secret) const {
  // Only hashes are compared, so the time that it takes tells nothing of a secret.
  const std::string hash = hash_secret(secret);
  const std::lock_guard lock(mutex_);
  const auto found = by_hash_.find(hash);
  if (found == by_hash_.end()) return std::nullopt;
  return tokens_[found->second];
}

std::vector<Token> TokenBook::all() const {
  const std::lock_guard lock(mutex_);
  return tokens_;
}

}  // namespace bluelight::store
