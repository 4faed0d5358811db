#include "rx/edge.hpp"

#include <variant>

#include "base/overloaded.hpp"
#include "rx/procedures.hpp"

namespace bluelight::rx {

Edge::Edge(diameter::Node& node, Runtime& runtime, peers::Peers& peers, const Options& options)
    : sides_{node, runtime}, options_(options) {
  const auto handle = [this, &peers](const diameter::Message& request, const diameter::Origin& origin,
                                     const diameter::Reply& reply) {
    serve({request, request.session_id(), peers.of(origin), reply});
  };
  const auto triage = [&runtime](const diameter::Message& request, const diameter::Origin& origin) {
    return classify(runtime.view(), request, origin.mission_critical);
  };
  sides_.offer(diameter::Application::rx,
               {{diameter::Command::aa, diameter::Command::session_termination}, handle, triage});

  runtime.on_effect([this](const Effect& effect) { carry_out(effect); });
}

void Edge::serve(const peers::Incoming& request) {
  if (request.message.command() == diameter::Command::aa) return authorisation_.request(request);
  terminate(sides_, request);
}

void Edge::carry_out(const Effect& effect) {
  std::visit(Overloaded{[&](const CallAnswer& decision) { authorisation_.answer(decision); },
                        [&](const CallAbort& abort) { abort_session(sides_, abort); },
                        [&](const CallNotice& notice) { notify(sides_, notice); },
                        [](const auto& /*another edge's*/) {}},
             effect);
}

}  // namespace bluelight::rx
