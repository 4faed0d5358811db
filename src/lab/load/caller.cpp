#include "lab/load/caller.hpp"

#include <charconv>
#include <limits>

#include <fmt/core.h>

namespace bluelight::lab {
namespace {

/// Our own name for the far end. Messages carry the identity from its CEA.
constexpr const char* pcrf_alias = "pcrf";

std::uint64_t session_number(std::string_view session_id) {
  const std::string_view digits = session_id.substr(session_id.rfind(';') + 1);
  std::uint64_t number = std::numeric_limits<std::uint64_t>::max();
  std::from_chars(digits.begin(), digits.end(), number);
  return number;
}

}  // namespace

std::string imsi_of(DeviceNumber device) { return fmt::format("00101{:010}", device + 1); }

IpPrefix address_of(DeviceNumber device) { return IpPrefix::v4((10U << 24) + device + 1); }

Expected<void> Caller::start(boost::asio::io_context& io, const Clock& clock,
                             const CallerSettings& settings) {
  // A client that measures must itself never shed, hold back or give up.
  constexpr std::size_t plenty = std::size_t{1} << 30;
  auto node = diameter::Node::create(
      io, clock,
      {.identity = settings.identity,
       .realm = settings.realm,
       .peers = {{.identity = pcrf_alias, .role = diameter::Role::pcrf, .connect = settings.pcrf}},
       .limits = {.send_queue_bytes = plenty, .remembered_answers = 0},
       .timers = {.reconnect = std::chrono::milliseconds{50}, .answer = settings.timeout}});
  if (!node) return fail(node.error());
  node_ = std::move(*node);
  session_prefix_ = fmt::format("{};{};", settings.identity, clock.now().time_since_epoch().count());

  const auto handle = [this](const diameter::Message& request, const diameter::Origin& /*pcrf*/,
                             const diameter::Reply& reply) {
    reply.send(diameter::ResultCode::success);
    on_request(session_number(request.session_id()), request);
  };
  const auto classify = [](const auto& /*request*/, const auto& /*pcrf*/) {
    return diameter::Triage{.may_shed = false};
  };
  node_->serve(application_, {commands_, handle, classify});
  return node_->start();
}

bool Caller::is_connected() const { return node_ && node_->reachable(pcrf_alias); }

void Caller::send(diameter::Command command, std::string session, diameter::Builder body,
                  diameter::AnswerHandler on_answer) {
  // All go with one urgency, so that any overtaking is the PCRF's own.
  node_->send({application_, command, std::move(session), pcrf_alias, std::move(body)}, std::move(on_answer));
}

std::string failure_of(const diameter::Answer& answer) {
  if (!answer) return std::string(name_of(answer.error()));
  const diameter::Result result = answer->result();
  return result.succeeded() ? "" : std::to_string(result.code);
}

}  // namespace bluelight::lab
