#pragma once

#include <cstdint>
#include <functional>

#include "base/names.hpp"
#include "lab/load/caller.hpp"

namespace bluelight::lab {

/// `video` has audio too. `emergency` is voice with the Service-URN `sos`.
enum class CallKind : std::uint8_t { voice, video, mcptt, emergency };
constexpr auto names_of(CallKind /*tag*/) { return names("voice", "video", "mcptt", "emergency"); }

/// Chosen by whoever places the call, and not used twice.
using CallNumber = std::uint64_t;

/// An application function that places and ends calls over Rx.
class Af final : public Caller {
 public:
  Af() : Caller(diameter::Application::rx, {diameter::Command::re_auth, diameter::Command::abort_session}) {}

  /// Told of a call that the PCRF has ended. Its STR has been sent.
  void on_abort(std::function<void(CallNumber)> handler) { on_abort_ = std::move(handler); }
  void call(CallNumber call, DeviceNumber device, CallKind kind, diameter::AnswerHandler on_answer);
  void hang_up(CallNumber call, diameter::AnswerHandler on_answer);

 private:
  void end_session(std::string session, diameter::AnswerHandler on_answer);
  void on_request(std::uint64_t number, const diameter::Message& request) override;

  std::function<void(CallNumber)> on_abort_;
};

}  // namespace bluelight::lab
