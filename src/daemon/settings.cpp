#include "daemon/settings.hpp"

#include <algorithm>
#include <filesystem>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "daemon/diameter_settings.hpp"
#include "daemon/site_settings.hpp"
#include "daemon/tunables.hpp"
#include "http/server.hpp"
#include "http/url.hpp"
#include "policy/load.hpp"
#include "records/field.hpp"
#include "store/postgres/postgres.hpp"

namespace bluelight::daemon {
namespace {

namespace fs = std::filesystem;

constexpr auto sections = names("diameter", "api", "store", "policy", "region", "cluster", "durability",
                                "log", "calls", "timers", "limits", "retention", "site");

void read_timer(const yaml::Node& node, const Timer& timer) {
  *timer.value = node.duration();
  if (*timer.value >= timer.least && *timer.value <= timer.most) return;
  node.fail(fmt::format("{} is not from {} to {}", format_duration(*timer.value),
                        format_duration(timer.least), format_duration(timer.most)));
}

std::int64_t read_limit(const yaml::Node& node, const Limit& limit) {
  if (limit.unit == Limit::Unit::count) return node.integer(limit.least, limit.most);
  const std::int64_t bytes = node.bytes();
  if (bytes >= limit.least && bytes <= limit.most) return bytes;
  node.fail(fmt::format("{} is not from {} to {}", format_size(bytes), format_size(limit.least),
                        format_size(limit.most)));
}

/// Reads the timers and limits of the section `name`, which may also have the keys `others`.
yaml::Map read_tunables(const yaml::Node& section, std::string_view name, Settings& settings,
                        std::vector<std::string_view> others = {}) {
  const auto find = [&](std::string_view key) -> std::optional<yaml::Node> {
    const std::size_t dot = key.rfind('.');
    if (key.substr(0, dot) != name) return std::nullopt;
    others.push_back(key.substr(dot + 1));
    return section.is_map() ? section.find(others.back()) : std::nullopt;
  };
  for (const Timer& timer : timers_of(settings)) {
    if (const auto node = find(timer.key)) read_timer(*node, timer);
  }
  for (const Limit& limit : limits_of(settings)) {
    if (const auto node = find(limit.key)) *limit.value = static_cast<std::size_t>(read_limit(*node, limit));
  }
  return section.map(others);
}

void read_api_listener(const yaml::Node& node, http::ServerSettings& server) {
  const std::string& text = node.text();
  const auto endpoint = diameter::Endpoint::parse(text);
  if (!endpoint || endpoint->transport != diameter::Transport::tcp || !IpPrefix::parse(endpoint->host) ||
      !text.ends_with(fmt::format(":{}", endpoint->port))) {
    node.fail(in_quotes(text) + " is not an IP address and a port, such as 127.0.0.1:8080 or [::1]:8080");
  }
  server.address = endpoint->host;
  server.port = endpoint->port;
}

void read_api(const yaml::Node& section, Settings& settings) {
  const yaml::Map map =
      read_tunables(section, "api", settings, {"listen", "tls", "webhooks", "admin_token_file"});
  if (const auto listen = map.find("listen")) read_api_listener(*listen, settings.api.server);
  if (const auto file = map.find("admin_token_file")) settings.admin_token_file = file->path();
  // With no store file, this is the one folder that the daemon is known to write.
  if (!settings.runtime.store.url.empty() && !settings.admin_token_file.empty())
    settings.api.server.spool_directory = fs::absolute(settings.admin_token_file).parent_path();
  if (const auto tls = map.find("tls")) {
    const yaml::Map files = tls->map({"certificate", "key"});
    settings.api.server.certificate = files["certificate"].path();
    settings.api.server.key = files["key"].path();
  }
  if (const auto node = map.find("webhooks")) {
    const yaml::Map webhooks = read_tunables(*node, "api.webhooks", settings, {"allow", "ca_file"});
    for (const yaml::Node& prefix : webhooks.items("allow")) {
      if (!prefix.text().starts_with("https://") && !prefix.text().starts_with("http://")) {
        prefix.fail(in_quotes(prefix.text()) +
                    " is not the start of a URL, such as https://cad.example.org/");
      }
      settings.api.webhooks.allow.push_back(prefix.text());
    }
    if (const auto file = webhooks.find("ca_file")) settings.api.webhooks.ca_file = file->path();
  }
}

/// Neither a URL with a slip in it nor libpq's other form, "host=… password=…", may become the name of a
/// file.
bool is_for_a_server(std::string_view store) {
  if (lower_case(store).starts_with("postgres") && store.find_first_of(":@") != std::string_view::npos)
    return true;
  return std::ranges::any_of(names(":/", "host=", "dbname=", "password="), [&](std::string_view sign) {
    return store.find(sign) != std::string_view::npos;
  });
}

void read_store_url(const yaml::Node& node, store::Settings& store) {
  // The text is not repeated, since it may hold a password.
  if (!node.text().starts_with("postgresql://") && !node.text().starts_with("postgres://"))
    node.fail("must be the path of an SQLite file, or a URL that starts with postgresql://");
  const auto location = store::postgres::describe(node.text());
  if (!location) node.fail(location.error());
  store.url = node.text();
  store.location = *location;
  // A commit there waits for the disk and the network, so it must carry more.
  store.batch = 1024;
}

void read_store(const yaml::Map& map, const std::string& path, Settings& settings) {
  store::Settings& store = settings.runtime.store;
  fs::path file = fs::path(path).parent_path() / "state.db";
  if (const auto node = map.find("store"); node && is_for_a_server(node->text())) {
    read_store_url(*node, store);
  } else if (node) {
    file = node->path();
    if (!file.has_filename() || fs::is_directory(file)) node->fail("must name a file, such as state.db");
  }
  file = fs::absolute(file).lexically_normal();
  if (store.url.empty()) store.location = file;
  map.read("durability", store.durability);
  settings.api.server.spool_directory = file.parent_path();
  settings.admin_token_file = file.parent_path() / (file.stem().string() + "-admin.token");
}

void read_cluster(const yaml::Map& map, Settings& settings) {
  if (const auto region = map.find("region")) {
    if (const auto fault = records::fault_in_id(region->text())) region->fail(*fault);
    settings.runtime.store.region = region->text();
  }
  const yaml::Map cluster = map.map("cluster", {"advertise", "ca_file"});
  if (const auto url = cluster.find("advertise")) {
    if (const auto parsed = http::Destination::parse(url->text()); !parsed) url->fail(parsed.error());
    settings.cluster.advertise = url->text().substr(0, url->text().find_last_not_of('/') + 1);
  }
  if (const auto file = cluster.find("ca_file")) settings.cluster.ca_file = file->path();
}

std::string read_policy_source(const yaml::Map& map) {
  const auto node = map.find("policy");
  if (!node) return "public-safety";
  if (is_shipped_policy(node->text())) return node->text();
  if (std::error_code error; !fs::exists(node->path(), error) && !error) {
    const bool is_name = node->text().find_first_of("./") == std::string::npos;
    node->fail(is_name ? unknown_name("policy", node->text(), shipped_policies())
                       : "there is no file " + node->path());
  }
  return fs::absolute(node->path()).lexically_normal();
}

void read_behaviour(const yaml::Map& map, Settings& settings) {
  const yaml::Map log = map.map("log", {"level", "format", "show_imsi"});
  log.read("level", settings.log.level);
  log.read("format", settings.log.format);
  log.read("show_imsi", settings.log.show_imsi);

  EngineOptions& engine = settings.runtime.engine;
  engine.trace_decisions = settings.log.level <= LogLevel::debug;
  const yaml::Map calls = map.map("calls", {"wait_for_gateway", "provision_attempts", "usage_records"});
  calls.read("wait_for_gateway", engine.wait_for_gateway);
  calls.read("provision_attempts", engine.provision_attempts, 1, 16);
  calls.read("usage_records", engine.records);

  for (const char* name : {"timers", "limits", "retention"}) {
    if (const auto section = map.find(name)) read_tunables(*section, name, settings);
  }
  if (engine.connection_expiry <= engine.audit_after) {
    map["timers"].fail(fmt::format("connection_expiry ({}) must be longer than audit_after ({})",
                                   format_duration(engine.connection_expiry),
                                   format_duration(engine.audit_after)));
  }
}

}  // namespace

Expected<Settings> read_settings(const std::string& path) {
  return yaml::attempt([&] {
    const yaml::Map map = yaml::load(path).map(sections);
    Settings settings;
    read_cluster(map, settings);
    read_diameter(map["diameter"], settings.diameter);
    read_store(map, path, settings);
    if (const auto api = map.find("api")) read_api(*api, settings);
    settings.api.policy = read_policy_source(map);
    if (const auto site = map.find("site")) read_site(*site, settings);
    read_behaviour(map, settings);
    return settings;
  });
}

Expected<Configuration> load_configuration(const std::string& path) {
  auto settings = read_settings(path);
  if (!settings) return fail(settings.error());
  auto policy = load_policy(settings->api.policy, settings->api.policy_bytes);
  if (!policy) return fail(policy.error().text());
  if (const auto checked = diameter::check(settings->diameter); !checked) {
    return fail(fmt::format("{}: diameter: {}", path, checked.error()));
  }
  if (const auto checked = http::check(settings->api.server); !checked) {
    return fail(fmt::format("{}: {}", path, checked.error()));
  }
  if (const auto loaded = sites::load_files(settings->api.site); !loaded) return fail(loaded.error());
  return Configuration{std::move(*settings), std::move(*policy)};
}

bool holds_settings(const std::string& path) {
  const auto has_section = [&] {
    const yaml::Node root = yaml::load(path);
    return root.is_map() && (root.find("diameter") || root.find("api") || root.find("store") ||
                             root.find("policy") || root.find("site"));
  };
  return yaml::attempt(has_section).value_or(false);
}

}  // namespace bluelight::daemon
