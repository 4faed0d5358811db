#include "daemon/site_settings.hpp"

#include "http/url.hpp"
#include "records/field.hpp"

namespace bluelight::daemon {
namespace {

/// The text is not repeated, since it may hold a password.
std::string read_centre_url(const yaml::Node& node) {
  std::string url = node.text();
  const auto parsed = http::Destination::parse(url);
  if (!parsed || url.find_first_of("?#") != std::string::npos)
    node.fail("must be the URL of the centre's API and no more, such as https://pcrf.example.org:8443");
  while (url.ends_with('/')) url.pop_back();
  return url;
}

}  // namespace

void read_site(const yaml::Node& section, Settings& settings) {
  if (!settings.runtime.store.url.empty()) section.fail("a site keeps its store in an SQLite file");
  sites::Settings& site = settings.api.site;
  const yaml::Map map = section.map({"name", "bundle", "centre", "token_file", "ca_file", "policy_changes"});
  site.name = records::id_from(settings.diameter.identity);
  if (const auto name = map.find("name")) {
    if (const auto fault = records::fault_in_id(name->text())) name->fail(*fault);
    site.name = name->text();
  }
  if (const auto file = map.find("bundle")) site.bundle_file = file->path();
  if (const auto file = map.find("ca_file")) site.ca_file = file->path();
  if (const auto file = map.find("policy_changes")) site.policy_changes_file = file->path();
  for (const yaml::Node& url : map.items("centre")) site.centre.push_back(read_centre_url(url));
  if (!site.centre.empty()) site.token_file = map["token_file"].path();
  if (site.centre.empty() && site.bundle_file.empty()) section.fail("needs a 'bundle', a 'centre' or both");
}

}  // namespace bluelight::daemon
