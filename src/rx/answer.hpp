#pragma once

#include "diameter/service.hpp"
#include "engine/engine.hpp"

namespace bluelight::rx {

/// Answers an AAR as the engine has decided: TS 29.214 §5.5 and §5.6.2. It never sends Auth-Session-State or
/// a lifetime, on which some P-CSCFs end the call.
void send_aaa(const Engine& engine, const diameter::Reply& reply, const CallAnswer& decision);

}  // namespace bluelight::rx
