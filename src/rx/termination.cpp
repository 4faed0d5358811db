#include <utility>

#include "rx/procedures.hpp"

namespace bluelight::rx {

void terminate(const peers::Sides& sides, const peers::Incoming& str) {
  const CallState* call = sides.runtime.view().find_call(str.session);
  if (call == nullptr || call->af != str.peer.id)
    return str.reply.refuse(peers::unknown_session(str.message));

  const Urgency urgency = sides.runtime.view().urgency_of_call(str.session);
  if (!sides.runtime.engine().end_call(str.session, sides.runtime.now())) {
    return str.reply.refuse(peers::unknown_session(str.message));
  }

  // The STA does not wait for the gateway, so it cannot carry a last access network report.
  diameter::Builder sta;
  if (str.message.has(diameter::avp::required_access_info)) {
    sta.add(diameter::avp::netloc_access_support, diameter::NetlocAccessSupport::not_supported);
  }
  sides.confirm(str.reply, urgency, std::move(sta));
}

}  // namespace bluelight::rx
