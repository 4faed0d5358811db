#include "fuzz/rig/scripted_node.hpp"

#include <algorithm>

#include "base/flow_text.hpp"
#include "diameter/samples.hpp"
#include "fuzz/rig/messages.hpp"

namespace bluelight::fuzz {
namespace {

constexpr std::size_t peers_per_application = 3;

/// A gateway would refuse any other.
void require_installable(const diameter::Group& rule) {
  namespace avp = diameter::avp;
  for (const diameter::Group flow : rule.all(avp::flow_information)) {
    required(IpFilter::parse(flow.find(avp::flow_description).value_or("")), "a rule's filter is valid");
  }
  const diameter::Group qos = rule.find(avp::qos_information).value_or(diameter::Group());
  require(qos.find(avp::guaranteed_bitrate_ul).value_or(0) <=
                  qos.find(avp::max_requested_bandwidth_ul).value_or(0) &&
              qos.find(avp::guaranteed_bitrate_dl).value_or(0) <=
                  qos.find(avp::max_requested_bandwidth_dl).value_or(0),
          "a rule guarantees no more than its maximum");
  if (const auto arp = qos.find(avp::allocation_retention_priority)) {
    const std::uint32_t level = arp->find(avp::priority_level).value_or(0);
    require(level >= 1 && level <= 15, "a rule's ARP is from 1 to 15");
  }
}

void require_usable(const diameter::Message& message) {
  require_sound(message);
  for (const diameter::Group install : message.all(diameter::avp::charging_rule_install)) {
    for (const diameter::Group rule : install.all(diameter::avp::charging_rule_definition)) {
      require_installable(rule);
    }
  }
}

class CheckedExchange final : public diameter::Exchange {
 public:
  CheckedExchange(diameter::Message request, std::size_t& unanswered)
      : request_(std::move(request)), unanswered_(&++unanswered) {}

  [[nodiscard]] const diameter::Message& request() const override { return request_; }
  void answer(diameter::Result result, const diameter::Builder& body) override {
    require(unanswered_ != nullptr, "a request is answered only once");
    --*std::exchange(unanswered_, nullptr);
    require_usable(diameter::Builder(body).add(result).finish({request_.command(), request_.application()}));
  }

 private:
  diameter::Message request_;
  std::size_t* unanswered_;
};

}  // namespace

ScriptedNode::ScriptedNode() {
  using enum diameter::Role;
  origins_ = {{"pgw1", gateway},         {"smf", gateway, "open5gs"},
              {"pgw2", gateway},         {"mcptt", af, "standard", true},
              {"pcscf", af, "kamailio"}, {"af", af}};
  for (const diameter::Origin& origin : origins_) settings_.peers.push_back({origin.identity, origin.role});
}

void ScriptedNode::receive_request(const diameter::Message& request) {
  const auto found = services_.find(request.application());
  if (found == services_.end() || std::ranges::count(found->second.commands, request.command()) == 0) return;
  const std::size_t first = request.application() == diameter::Application::gx ? 0 : peers_per_application;
  const diameter::Origin& origin = origins_[first + request.hop_by_hop() % peers_per_application];

  found->second.classify(request, origin);
  if (!dictionary().check_request(request, settings_.limits.nesting) || request.session_id().empty()) return;
  found->second.handle(request, origin,
                       diameter::Reply(std::make_shared<CheckedExchange>(request, unanswered_)));
}

void ScriptedNode::receive_answer(const diameter::Message& answer) {
  if (awaited_.empty()) return;
  const diameter::AnswerHandler handler = std::move(awaited_.front());
  awaited_.pop_front();
  if (!handler) return;
  const bool sound = dictionary().check_structure(answer, settings_.limits.nesting).has_value();
  handler(sound ? diameter::Answer(answer) : fail(diameter::NoAnswer::timed_out));
}

bool ScriptedNode::agree() {
  if (awaited_.empty()) return false;
  receive_answer(diameter::Builder().add(diameter::ResultCode::success).finish({}));
  return true;
}

void ScriptedNode::send(diameter::Request request, diameter::AnswerHandler on_answer) {
  require(find_origin(request.destination) != nullptr, "a request goes to a known peer");
  require_usable(diameter::testing::request_from("pcrf", request.application, request.command,
                                                 request.session_id, request.body));
  awaited_.push_back(std::move(on_answer));
}

const diameter::Origin* ScriptedNode::find_origin(std::string_view identity) const {
  const auto found = std::ranges::find(origins_, identity, &diameter::Origin::identity);
  return found == origins_.end() ? nullptr : &*found;
}

}  // namespace bluelight::fuzz
