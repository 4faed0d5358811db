#pragma once

#include "diameter/message.hpp"
#include "engine/service.hpp"
#include "peers/avps.hpp"
#include "peers/profile.hpp"
#include "rx/options.hpp"

namespace bluelight::rx {

/// What it takes to read a peer's media.
struct MediaContext {
  const peers::Profile& profile;
  const Options& limits;
  peers::Addresses device;
};

/// Brings a call's media up to date with an AAR: TS 29.214 §4.4.2, §5.3.16 and §5.3.18, and for SIP forking
/// §A.3. What the AAR leaves out stays as it was, unless the peer's profile says otherwise.
/// On an error, `service` is left half changed.
diameter::Decoded<void> merge_media(Service& service, const diameter::Group& aar,
                                    const MediaContext& context);

}  // namespace bluelight::rx
