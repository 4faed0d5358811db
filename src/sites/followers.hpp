#pragma once

#include <cstddef>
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
    Time due{};  ///< It counts as gone unless it is heard by then.
  };

  explicit Followers(Ports ports) : ports_(std::move(ports)) {}

  /// The site has asked, or has been answered, and should ask again within `patience`.
  void hear(const std::string& name, const std::string& token, Duration patience);

  [[nodiscard]] const std::map<std::string, Follower>& all() const { return followers_; }
  [[nodiscard]] std::size_t linked() const;

 private:
  void watch();

  Ports ports_;
  std::map<std::string, Follower> followers_;
  bool watching_ = false;
};

}  // namespace bluelight::sites
