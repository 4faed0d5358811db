#include "peers/procedure.hpp"

#include <utility>

namespace bluelight::peers {

void Sides::offer(diameter::Application application, diameter::Service service) const {
  service.handle = [&runtime = runtime, handle = std::move(service.handle)](const diameter::Message& request,
                                                                            const diameter::Origin& origin,
                                                                            diameter::Reply reply) {
    if (runtime.may_answer()) return handle(request, origin, std::move(reply));
    runtime.after_commit(Urgency::emergency, [&handle, &origin, reply](bool /*stored*/) {
      handle(reply.request(), origin, reply);
    });
  };
  node.serve(application, std::move(service));
}

void Sides::confirm(const diameter::Reply& reply, Urgency urgency, diameter::Builder body) const {
  // With a failing store the answer goes all the same: calls carry on from memory.
  runtime.after_commit(urgency, [reply, body = std::move(body)](bool /*stored*/) {
    reply.send(diameter::ResultCode::success, body);
  });
}

void Sides::send(PeerId peer, diameter::Request request, diameter::AnswerHandler on_answer) const {
  request.destination = runtime.view().peer(peer).host;
  node.send(std::move(request), std::move(on_answer));
}

void Sides::trace(Imsi imsi, std::string_view session) const {
  if (tracing() && !imsi.empty()) node.traces().mark(imsi.text(), session);
}

diameter::Error unknown_session(const diameter::Message& request) {
  return request.blame(diameter::avp::session_id, diameter::ResultCode::unknown_session_id,
                       "this peer has no session with this Session-Id");
}

diameter::Error session_taken(const diameter::Message& request) {
  return request.blame(diameter::avp::session_id, diameter::ResultCode::authorization_rejected,
                       "this Session-Id belongs to another peer");
}

}  // namespace bluelight::peers
