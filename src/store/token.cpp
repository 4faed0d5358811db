#include "store/token.hpp"

#include <algorithm>
#include <array>
#include <span>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <fmt/format.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

namespace bluelight::store {
namespace {

constexpr std::size_t longest_token_text = 128;

std::string hexadecimal(std::span<const unsigned char> bytes) {
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

Expected<void, TokenError> check_token_text(const char* field, std::string_view text) {
  const auto is_control = [](unsigned char letter) { return letter < 0x20 || letter == 0x7f; };
  if (text.size() <= longest_token_text && std::ranges::none_of(text, is_control)) return {};
  return fail(TokenError{field, fmt::format("takes one line of at most {} bytes", longest_token_text)});
}

Expected<void, TokenError> check_scope(const Token& token) {
  const auto refuse = [&](const char* field, const char* cause) {
    return fail(TokenError{field, fmt::format("the role {} {}", name_of(token.role), cause)});
  };
  const bool of_agency = token.role == Role::agency_admin || token.role == Role::dispatcher;
  if (of_agency && token.agency.empty()) return refuse("agency", "needs an agency");
  if (token.role == Role::admin && !token.agency.empty()) {
    return refuse("agency", "covers the whole network; for one agency, use agency-admin");
  }
  if (token.role == Role::responder && token.user.empty()) return refuse("user", "needs a user");
  if (token.role == Role::site && !token.agency.empty()) return refuse("agency", "takes a list, 'agencies'");
  if (token.role != Role::site && !token.agencies.empty())
    return refuse("agencies", "has at most one agency");
  for (const std::string& agency : token.agencies) {
    if (agency.empty()) return refuse("agencies", "needs an id for each agency");
    if (auto valid = check_token_text("agencies", agency); !valid) return valid;
  }
  return check_token_text("agency", token.agency)
      .and_then([&] { return check_token_text("user", token.user); })
      .and_then([&] { return check_token_text("name", token.name); });
}

}  // namespace

Expected<IssuedToken, TokenError> issue_token(Token wanted) {
  if (auto valid = check_scope(wanted); !valid) return fail(valid.error());
  constexpr std::size_t id_bytes = 6;
  std::array<unsigned char, id_bytes + 24> random{};
  if (RAND_bytes(random.data(), static_cast<int>(random.size())) != 1) {
    return fail(TokenError{"", "the system has no random numbers to give"});
  }
  wanted.id = hexadecimal(std::span(random).first(id_bytes));
  std::string secret = fmt::format("bl_{}_{}", wanted.id, hexadecimal(std::span(random).subspan(id_bytes)));
  wanted.hash = hash_secret(secret);
  return IssuedToken{std::move(wanted), std::move(secret)};
}

// A secret of 192 random bits cannot be guessed, so it needs neither a salt nor a slow hash.
std::string hash_secret(std::string_view secret) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(secret.data()), secret.size(), digest.data());
  return hexadecimal(digest);
}

Document to_document(const Token& token) {
  boost::json::object body{{"role", name_of(token.role)}, {"agency", token.agency},
                           {"user", token.user},          {"name", token.name},
                           {"sha256", token.hash},        {"created", format_time(token.created)}};
  if (!token.agencies.empty())
    body["agencies"] = boost::json::array(token.agencies.begin(), token.agencies.end());
  return {std::string(token_kind), token.id, boost::json::serialize(body)};
}

Expected<Token> read_token(const Document& document) {
  boost::json::error_code error;
  boost::json::parse_options options;
  options.allow_invalid_utf8 = true;
  const boost::json::value body = boost::json::parse(document.body, error, {}, options);
  const auto text = [&](std::string_view key) -> std::string {
    const boost::json::value* value = body.is_object() ? body.get_object().if_contains(key) : nullptr;
    return value != nullptr && value->is_string() ? std::string(value->get_string()) : std::string();
  };
  const auto role = from_name<Role>(text("role"));
  const auto created = parse_time(text("created"));
  const auto unreadable = [&] { return fail(fmt::format("token {} cannot be read", document.key)); };
  if (!role || !created) return unreadable();
  Token token{document.key, *role, text("agency"), text("user"), text("name"), *created, text("sha256")};
  const boost::json::value* agencies = body.get_object().if_contains("agencies");
  if (agencies == nullptr) return token;
  if (!agencies->is_array()) return unreadable();
  for (const boost::json::value& agency : agencies->get_array()) {
    if (!agency.is_string()) return unreadable();
    token.agencies.emplace_back(agency.get_string());
  }
  return token;
}

}  // namespace bluelight::store
