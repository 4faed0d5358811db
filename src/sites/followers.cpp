#include "sites/followers.hpp"

#include <algorithm>
#include <utility>

namespace bluelight::sites {
namespace {

/// Further ones are served, but not listed.
constexpr std::size_t most_followers = 4096;
constexpr Duration follower_tick = std::chrono::milliseconds{500};

}  // namespace

void Followers::hear(const std::string& name, const std::string& token, Duration patience) {
  if (followers_.size() >= most_followers && !followers_.contains(name)) return;
  const Time now = ports_.runtime.now();
  Follower& follower = followers_[name];
  follower.token = token;
  follower.heard = now;
  follower.due = now + patience;
  if (std::exchange(follower.linked, true)) return;
  follower.since = now;
  ports_.storage.emit({.type = "site.joined", .details = {{"site", name}}});
  if (!watching_) watch();
}

std::size_t Followers::linked() const {
  return static_cast<std::size_t>(
      std::ranges::count_if(followers_, [](const auto& entry) { return entry.second.linked; }));
}

void Followers::watch() {
  const Time now = ports_.runtime.now();
  for (auto& [name, follower] : followers_) {
    if (!follower.linked || follower.due > now) continue;
    follower.linked = false;
    follower.since = now;
    ports_.storage.emit({.type = "site.left", .details = {{"site", name}}});
  }
  watching_ = linked() > 0;
  if (watching_) ports_.later(follower_tick, [this] { watch(); });
}

}  // namespace bluelight::sites
