#include "api/signature.hpp"

#include <array>
#include <span>
#include <stdexcept>

#include <fmt/format.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

namespace bluelight::api {
namespace {

constexpr std::string_view webhook_secret_prefix = "whsec_";

const unsigned char* octets(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}
unsigned char* octets(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

std::string to_base64(std::span<const unsigned char> bytes) {
  std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
  text.resize(EVP_EncodeBlock(octets(text), bytes.data(), static_cast<int>(bytes.size())));
  return text;
}

}  // namespace

std::string make_webhook_secret() {
  std::array<unsigned char, 32> key{};
  if (RAND_bytes(key.data(), key.size()) != 1) throw std::runtime_error("no random bytes are to be had");
  return std::string(webhook_secret_prefix) + to_base64(key);
}

std::optional<std::string> webhook_key(std::string_view secret) {
  if (!secret.starts_with(webhook_secret_prefix)) return std::string(secret);
  secret.remove_prefix(webhook_secret_prefix.size());
  std::string key(secret.size(), '\0');
  const int length = EVP_DecodeBlock(octets(key), octets(secret), static_cast<int>(secret.size()));
  const int padding = static_cast<int>(secret.ends_with("=")) + static_cast<int>(secret.ends_with("=="));
  if (length <= padding) return std::nullopt;
  key.resize(length - padding);
  return key;
}

http::Fields sign_webhook(std::string_view secret, const std::string& id, Time now, std::string_view body) {
  const auto timestamp =
      std::to_string(std::chrono::floor<std::chrono::seconds>(now).time_since_epoch().count());
  const std::string key = webhook_key(secret).value_or("");
  const std::string message = fmt::format("{}.{}.{}", id, timestamp, body);
  std::array<unsigned char, 32> digest{};
  HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), octets(message), message.size(), digest.data(),
       nullptr);
  return {
      {"webhook-id", id}, {"webhook-timestamp", timestamp}, {"webhook-signature", "v1," + to_base64(digest)}};
}

}  // namespace bluelight::api
