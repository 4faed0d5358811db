#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "base/names.hpp"
#include "base/time.hpp"
#include "store/log.hpp"

namespace bluelight::store {

enum class Role : std::uint8_t { admin, agency_admin, dispatcher, responder, application, viewer, site };
constexpr auto names_of(Role /*tag*/) {
  return names("admin", "agency-admin", "dispatcher", "responder", "application", "viewer", "site");
}

/// What the bearer of an API token may do. Only the hash of the secret is kept.
struct Token {
  std::string id;  ///< Public: it names the token in lists and in the history.
  Role role = Role::viewer;
  std::string agency;  ///< Empty: the whole network, or for a responder, the user's.
  std::string user;
  std::string name;  ///< What it is for.
  Time created{};
  std::string hash;
  std::vector<std::string> agencies;  ///< Those that a site may copy and change; with none, all.

  bool operator==(const Token&) const = default;
};

struct IssuedToken {
  Token token;
  std::string secret;
};

struct TokenError {
  std::string field;
  std::string cause;
};

/// Checks that the agency and user suit the role, and adds the id, a random secret and its hash.
Expected<IssuedToken, TokenError> issue_token(Token wanted);
std::string hash_secret(std::string_view secret);

/// A token is stored as a document of this kind, under its id.
inline constexpr std::string_view token_kind = "token";
Document to_document(const Token& token);
Expected<Token> read_token(const Document& document);

}  // namespace bluelight::store
