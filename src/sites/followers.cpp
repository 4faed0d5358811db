#include "sites/followers.hpp"

#include <algorithm>
#include <utility>

namespace bluelight::sites {
namespace {

/// Further ones are served, but not listed.
constexpr std::size_t most_followers = 4096;
constexpr Duration follower_tick = std::chrono::milliseconds{500};
constexpr Duration prompt_return = std::chrono::seconds{3};
constexpr Duration slow_return = std::chrono::seconds{30};

}  // namespace

std::uint64_t Followers::asked(const std::string& name, const std::string& token, Duration wait) {
  if (followers_.size() >= most_followers && !followers_.contains(name)) return 0;
  const Time now = ports_.runtime.now();
  Follower& follower = followers_[name];
  follower.token = token;
  follower.heard = now;
  follower.due = now + wait + slow_return;
  if (!std::exchange(follower.linked, true)) {
    follower.since = now;
    ports_.storage.emit({.type = "site.joined", .details = {{"site", name}}});
  }
  if (!watching_) watch();
  return ++follower.poll;
}

void Followers::answered(const std::string& name, std::uint64_t poll, bool with_news) {
  const auto found = followers_.find(name);
  if (found == followers_.end() || found->second.poll != poll) return;
  found->second.due = ports_.runtime.now() + (with_news ? slow_return : prompt_return);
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
