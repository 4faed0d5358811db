#pragma once

#include <cstdint>

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/effects.hpp"
#include "peers/procedure.hpp"
#include "rx/options.hpp"

namespace bluelight::rx {

/// AAR and AAA: TS 29.214 §4.4.1 and §4.4.2. The answer comes later, since the engine may wait for the
/// gateway. For the engine's thread.
class Authorisation {
 public:
  Authorisation(const peers::Sides& sides, const Options& options) : sides_(sides), options_(options) {}

  void request(const peers::Incoming& aar);
  void answer(const CallAnswer& decision);

 private:
  [[nodiscard]] diameter::Decoded<AuthoriseCall> decode(const peers::Incoming& aar) const;

  const peers::Sides& sides_;
  const Options& options_;
  std::uint64_t last_ticket_ = 0;
  boost::unordered_flat_map<Ticket, diameter::Reply> waiting_;
};

}  // namespace bluelight::rx
