#include "gx/edge.hpp"

#include <variant>

#include "gx/procedures.hpp"

namespace bluelight::gx {

Edge::Edge(diameter::Node& node, Runtime& runtime, peers::Peers& peers, const Options& options)
    : sides_{node, runtime}, options_(options) {
  const auto handle = [this, &peers](const diameter::Message& ccr, const diameter::Origin& origin,
                                     const diameter::Reply& reply) {
    serve({ccr, ccr.session_id(), peers.of(origin), reply});
  };
  const auto triage = [&runtime](const diameter::Message& ccr, const diameter::Origin& /*origin*/) {
    return classify(runtime.view(), ccr);
  };
  sides_.offer(diameter::Application::gx, {{diameter::Command::credit_control}, handle, triage});

  runtime.on_effect([this](const Effect& effect) {
    if (const auto* change = std::get_if<Provision>(&effect)) provision(sides_, *change, options_);
  });
}

void Edge::serve(const peers::Incoming& ccr) const {
  using diameter::CcRequestType;
  const auto type = ccr.message.find(diameter::avp::cc_request_type);
  if (type == CcRequestType::initial_request) return establish(sides_, ccr, options_);
  if (type == CcRequestType::update_request) return modify(sides_, ccr, options_);
  if (type == CcRequestType::termination_request) return terminate(sides_, ccr);
  ccr.reply.refuse(ccr.message.blame(diameter::avp::cc_request_type, diameter::ResultCode::invalid_avp_value,
                                     "on Gx, CC-Request-Type is initial, update or termination"));
}

}  // namespace bluelight::gx
