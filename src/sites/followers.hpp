#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>

#include "sites/ports.hpp"

namespace bluelight::sites {

/// The sites that have followed this node since it started, and whether each still does.
class Followers {
 public:
  struct Follower {
    std::string token;  ///< Its id.
    bool linked = false;
    Time since{};
    Time heard{};
    std::uint64_t poll = 0;  ///< The last; the site has given up any earlier one.
    Time due{};              ///< It counts as gone unless it is heard by then.
  };

  explicit Followers(Ports ports) : ports_(std::move(ports)) {}

  /// Gives the number of a poll that may last for `wait`.
  std::uint64_t asked(const std::string& name, const std::string& token, Duration wait);
  /// A site asks again at once, unless the answer takes a while to reach it.
  void answered(const std::string& name, std::uint64_t poll, bool with_news);

  [[nodiscard]] const std::map<std::string, Follower>& all() const { return followers_; }
  [[nodiscard]] std::size_t linked() const;

 private:
  void watch();

  Ports ports_;
  std::map<std::string, Follower> followers_;
  bool watching_ = false;
};

}  // namespace bluelight::sites
