#pragma once

#include <deque>
#include <map>
#include <vector>

#include "diameter/node.hpp"

namespace bluelight::fuzz {

/// A node with no sockets, for the Gx and Rx edges to stand on. It validates requests as the real one does.
/// Each must get one answer, and all that the edges send must be well formed.
class ScriptedNode final : public diameter::Node {
 public:
  ScriptedNode();

  /// The Hop-by-Hop Identifier chooses among three peers of the application, with different profiles.
  void receive_request(const diameter::Message& request);
  /// Answers the oldest request of ours, if there is one. One with a fault in its structure is a time-out.
  void receive_answer(const diameter::Message& answer);
  /// Answers the oldest with success. False if there is none.
  bool agree();
  [[nodiscard]] std::size_t unanswered() const { return unanswered_; }

  void serve(diameter::Application application, diameter::Service service) override {
    services_[application] = std::move(service);
  }
  void send(diameter::Request request, diameter::AnswerHandler on_answer) override;
  [[nodiscard]] const diameter::Origin* find_origin(std::string_view identity) const override;
  [[nodiscard]] bool reachable(std::string_view /*identity*/) const override { return true; }
  [[nodiscard]] const diameter::NodeSettings& settings() const override { return settings_; }
  [[nodiscard]] diameter::Traces& traces() override { return traces_; }

  // The edges need none of these.
  void on_origin(diameter::OriginHandler /*handler*/) override {}
  void remember_state_id(std::string_view /*identity*/, std::uint32_t /*state_id*/) override {}
  Expected<void> start() override { return {}; }
  void stop(std::function<void()> /*done*/) override {}
  Expected<void> reload(diameter::NodeSettings /*settings*/) override { return {}; }
  [[nodiscard]] std::vector<diameter::Endpoint> listening() const override { return {}; }
  [[nodiscard]] std::vector<diameter::PeerStatus> peers() const override { return {}; }
  [[nodiscard]] diameter::Counters counters() const override { return {}; }

 private:
  diameter::NodeSettings settings_;
  std::vector<diameter::Origin> origins_;
  std::map<diameter::Application, diameter::Service> services_;
  std::deque<diameter::AnswerHandler> awaited_;
  std::size_t unanswered_ = 0;
  diameter::Traces traces_;
};

}  // namespace bluelight::fuzz
