#include "sites/settings.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "policy/load.hpp"
#include "sites/envelope.hpp"
#include "sites/update.hpp"

namespace bluelight::sites {
namespace {

Expected<void> load_token(Settings& settings) {
  if (settings.token_file.empty()) return {};
  const auto decoded = read_file(settings.token_file, 4096).and_then([](std::string bytes) {
    return decode_text(std::move(bytes));
  });
  if (!decoded) return fail("site.token_file: " + decoded.error());
  settings.token = trim(decoded->text);
  const auto is_graphic = [](char letter) { return letter > ' ' && letter <= '~'; };
  if (!settings.token.empty() && std::ranges::all_of(settings.token, is_graphic)) return {};
  return fail(printable(settings.token_file) + " must hold a token and nothing else");
}

Expected<void> check_authorities(const Settings& settings) {
  if (settings.ca_file.empty()) return {};
  const auto text = read_file(settings.ca_file, largest_policy);
  if (!text) return fail("site.ca_file: " + text.error());
  if (text->find("CERTIFICATE-----") != std::string::npos) return {};
  return fail(printable(settings.ca_file) + " holds no certificate in PEM form");
}

Expected<void> load_bundle(Settings& settings) {
  if (settings.bundle_file.empty()) return {};
  const auto bytes = read_file(settings.bundle_file, largest_envelope);
  if (!bytes) return fail("site.bundle: " + bytes.error());
  auto bundle = read_bundle(*bytes);
  if (!bundle) return fail(printable(settings.bundle_file) + " " + bundle.error());
  settings.bundle = std::make_shared<const Bundle>(std::move(*bundle));
  return {};
}

/// Without a bundle, the changes are checked once the centre's policy is known.
Expected<void> load_policy_changes(Settings& settings) {
  if (settings.policy_changes_file.empty()) return {};
  auto text = read_file(settings.policy_changes_file, largest_policy);
  if (!text) return fail("site.policy_changes: " + text.error());
  settings.policy_changes = {settings.policy_changes_file, std::move(*text)};
  if (!settings.bundle) return {};
  const auto policy = policy_from_layers(settings.bundle->content->policy->layers, settings.policy_changes);
  if (!policy) return fail(policy.error().text());
  return {};
}

}  // namespace

Expected<void> load_files(Settings& settings) {
  return load_token(settings)
      .and_then([&] { return check_authorities(settings); })
      .and_then([&] { return load_bundle(settings); })
      .and_then([&] { return load_policy_changes(settings); });
}

}  // namespace bluelight::sites
