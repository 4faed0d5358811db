#include <utility>

#include "rx/procedures.hpp"

namespace bluelight::rx {
namespace {

// §5.3.1
diameter::AbortCause abort_cause_of(EndCause cause) {
  const bool no_room = is_drop(cause) || cause == EndCause::refused || cause == EndCause::gateway_failed;
  return no_room ? diameter::AbortCause::insufficient_bearer_resources
                 : diameter::AbortCause::bearer_released;
}

}  // namespace

void abort_session(const peers::Sides& sides, const CallAbort& abort) {
  diameter::Request asr{.application = diameter::Application::rx,
                        .command = diameter::Command::abort_session,
                        .session_id = abort.session,
                        .urgency = abort.urgency};
  asr.body.add(diameter::avp::abort_cause, abort_cause_of(abort.cause));

  // The AF's STR may cross the ASR, and then the engine no longer knows the session: that is harmless.
  sides.send(abort.af, std::move(asr),
             [&runtime = sides.runtime, session = abort.session](const diameter::Answer& asa) {
               if (!asa || asa->result().is_protocol_error()) return;  // The engine will try again.
               if (asa->result() == diameter::ResultCode::unknown_session_id) {
                 runtime.engine().end_call(session, runtime.now());
               } else {
                 runtime.engine().abort_acknowledged(session);
               }
             });
}

}  // namespace bluelight::rx
