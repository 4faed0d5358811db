#include "gx/answer.hpp"
#include "gx/procedures.hpp"

namespace bluelight::gx {

// Nothing but the Session-Id is read, so that a release is never refused over a detail.
void terminate(const peers::Sides& sides, const peers::Incoming& ccr) {
  const ConnectionState* connection = own_connection(sides.runtime.view(), ccr);
  if (connection == nullptr) return refuse(ccr, Refusal::unknown_session);

  const Urgency urgency = sides.runtime.view().urgency_of(connection->imsi, connection->apn);
  sides.runtime.engine().close_connection(ccr.session, sides.runtime.now());
  sides.confirm(ccr.reply, urgency);
}

}  // namespace bluelight::gx
