#include "rx/authorisation.hpp"

#include <utility>

#include "peers/avps.hpp"
#include "rx/answer.hpp"
#include "rx/request.hpp"

namespace bluelight::rx {
namespace {

/// By address, so that a call that is refused shows in the trace too.
void trace_new_call(const peers::Sides& sides, const diameter::Message& aar) {
  const auto device = peers::decode_addresses(aar);
  if (!device || device->empty()) return;
  for (const ConnectionState* connection : sides.runtime.view().connections_at(device->first())) {
    sides.trace(connection->imsi, aar.session_id());
  }
}

}  // namespace

void Authorisation::request(const peers::Incoming& aar) {
  auto command = decode(aar);
  if (!command) return aar.reply.refuse(command.error());

  command->ticket = Ticket{++last_ticket_};
  waiting_.emplace(command->ticket, aar.reply);
  sides_.runtime.engine().authorise_call(std::move(*command), sides_.runtime.now());
}

void Authorisation::answer(const CallAnswer& decision) {
  const auto found = waiting_.find(decision.ticket);
  if (found == waiting_.end()) return;
  const diameter::Reply reply = std::move(found->second);
  waiting_.erase(found);
  send_aaa(sides_.runtime.view(), reply, decision);
}

// Rx-Request-Type is optional, so the Session-Id tells a new call from an update.
diameter::Decoded<AuthoriseCall> Authorisation::decode(const peers::Incoming& aar) const {
  using diameter::RxRequestType;
  const auto type = aar.message.find(diameter::avp::rx_request_type);
  if (type && type != RxRequestType::initial_request && type != RxRequestType::update_request) {
    return fail(aar.message.blame(diameter::avp::rx_request_type, diameter::ResultCode::invalid_avp_value,
                                  "Rx-Request-Type is initial or update; P-CSCF restoration is not offered"));
  }

  const Engine& engine = sides_.runtime.view();
  const CallState* call = engine.find_call(aar.session);
  if (call != nullptr && call->af == aar.peer.id) {
    return decode_update_aar(aar, options_, *call, engine.find_connection(call->connection));
  }
  if (type == RxRequestType::update_request) return fail(peers::unknown_session(aar.message));
  if (call != nullptr) return fail(peers::session_taken(aar.message));
  if (sides_.tracing()) trace_new_call(sides_, aar.message);
  return decode_initial_aar(aar, options_);
}

}  // namespace bluelight::rx
