#include "diameter/node.hpp"

#include <algorithm>
#include <random>
#include <utility>

#include "diameter/context.hpp"
#include "diameter/peer/lobby.hpp"
#include "diameter/peer/routes.hpp"
#include "diameter/request/client.hpp"
#include "diameter/request/server.hpp"
#include "diameter/resources.hpp"

namespace bluelight::diameter {
namespace {

/// How often the clock is read for time-outs.
constexpr std::chrono::milliseconds tick_period{10};

/// RFC 6733 §3: the time in the high 12 bits keeps End-to-End identifiers apart across a restart.
std::uint32_t first_identifier(Time now) {
  const auto seconds = static_cast<std::uint32_t>(now.time_since_epoch() / std::chrono::seconds{1});
  return seconds << 20 | (std::random_device{}() & 0xfffff);
}

class RunningNode final : public Node, private PeerEvents {
 public:
  RunningNode(boost::asio::io_context& io, const Clock& clock, NodeSettings settings, Resources resources)
      : context_{.clock = clock, .last_id = first_identifier(clock.now())},
        routes_(context_, *this),
        lobby_(context_, [this](std::string_view identity) { return routes_.find_peer(identity); }),
        client_(context_, routes_),
        server_(std::make_shared<Server>(context_, routes_)) {
    context_.network = Network::create(io, context_.settings.limits);
    adopt(std::move(settings), std::move(resources));
  }

  void serve(Application application, Service service) override {
    context_.services[application] = std::move(service);
  }
  void on_origin(OriginHandler handler) override { routes_.on_origin(std::move(handler)); }
  void remember_state_id(std::string_view identity, std::uint32_t state_id) override {
    if (Route* route = routes_.find(identity)) route->origin.state_id = state_id;
  }

  Expected<void> start() override {
    if (running_ || on_stopped_) return fail("the Diameter node is running already");
    for (const Endpoint& endpoint : context_.settings.listen) {
      const auto taken = context_.network->listen(
          endpoint, [this](std::shared_ptr<Link> link) { lobby_.admit(std::move(link)); });
      if (!taken) {
        stop_listening();
        return fail(taken.error());
      }
      listening_.push_back(*taken);
    }
    running_ = true;
    for (Peer* peer : routes_.allowed_peers()) peer->start();
    context_.network->repeat(tick_period, [this] { tick(); });
    context_.network->post([this] { tick(); });
    return {};
  }

  void stop(std::function<void()> done) override {
    running_ = false;
    stop_listening();
    lobby_.clear();
    for (const auto& peer : routes_.all_peers()) peer->stop(DisconnectCause::rebooting);
    on_stopped_ = [earlier = std::move(on_stopped_), done = std::move(done)] {
      if (earlier) earlier();
      if (done) done();
    };
    context_.network->post([this] { tick(); });
  }

  Expected<void> reload(NodeSettings settings) override {
    const NodeSettings& old = context_.settings;
    if (settings.identity != old.identity || settings.realm != old.realm || settings.listen != old.listen) {
      return fail("diameter.identity, diameter.realm and diameter.listen change only with a restart");
    }
    auto resources = Resources::load(settings);
    if (!resources) return fail(resources.error());
    adopt(std::move(settings), std::move(*resources));
    if (running_) {
      for (Peer* peer : routes_.allowed_peers()) peer->start();
    }
    context_.network->post([this] { routes_.announce_changes(); });
    return {};
  }

  void send(Request request, AnswerHandler on_answer) override {
    client_.send(std::move(request), std::move(on_answer));
  }

  [[nodiscard]] const Origin* find_origin(std::string_view identity) const override {
    const Route* route = routes_.find(identity);
    return route != nullptr ? &route->origin : nullptr;
  }
  [[nodiscard]] bool reachable(std::string_view identity) const override {
    const Route* route = routes_.find(identity);
    return route != nullptr && route->next_hop() != nullptr;
  }

  [[nodiscard]] const NodeSettings& settings() const override { return context_.settings; }
  [[nodiscard]] std::vector<Endpoint> listening() const override { return listening_; }
  [[nodiscard]] Traces& traces() override { return context_.traces; }

  [[nodiscard]] std::vector<PeerStatus> peers() const override {
    std::vector<PeerStatus> list;
    for (const Peer* peer : routes_.allowed_peers()) {
      list.emplace_back(peer->status()).awaited_answers = client_.awaited_from(*peer);
    }
    return list;
  }

  [[nodiscard]] Counters counters() const override {
    Counters counters = context_.counters;
    server_->report(counters);
    return counters;
  }

 private:
  void adopt(NodeSettings settings, Resources resources) {
    context_.settings = std::move(settings);
    context_.dictionary = std::move(resources.dictionary);
    context_.network->set_tls(std::move(resources.tls));
    context_.traces.set_limit(context_.settings.limits.trace_bytes);
    routes_.configure();
  }

  void stop_listening() {
    context_.network->stop_listening();
    listening_.clear();
  }

  void tick() {
    lobby_.tick();
    // By index, since a handler may reload the settings and so add peers.
    const auto& peers = routes_.all_peers();
    // NOLINTNEXTLINE(*-loop-convert)
    for (std::size_t index = 0; index < peers.size(); ++index) peers[index]->tick();
    client_.tick();
    server_->tick();
    if (on_stopped_ && std::ranges::all_of(peers, &Peer::is_closed)) {
      context_.network->repeat({}, nullptr);
      context_.network->post(std::exchange(on_stopped_, nullptr));
    }
  }

  void on_up(Peer& peer, const Message& greeting) override {
    Route& route = *routes_.find(peer.settings().identity);
    route.origin.realm = greeting.find(avp::origin_realm).value_or("");
    routes_.learn_state_id(route, greeting.find(avp::origin_state_id).value_or(0));
    routes_.announce_changes();
  }

  void on_suspect(Peer& peer) override { client_.fail_over(peer); }

  void on_down(Peer& peer) override {
    routes_.announce_changes();
    client_.fail_over(peer);
  }

  void on_watchdog(Peer& peer, const Message& dwr) override {
    Route& route = *routes_.find(peer.settings().identity);
    const std::uint32_t state_id = dwr.find(avp::origin_state_id).value_or(0);
    if (state_id > route.origin.state_id) routes_.learn_state_id(route, state_id);
  }

  void on_message(Peer& peer, const Message& message) override {
    if (message.is_request()) return server_->receive(peer, message);
    client_.receive(peer, message);
  }

  Context context_;
  Routes routes_;
  Lobby lobby_;
  Client client_;
  /// Destroyed first, so that a Reply that is dropped with the rest finds nothing to answer through.
  std::shared_ptr<Server> server_;
  std::vector<Endpoint> listening_;
  std::function<void()> on_stopped_;
  bool running_ = false;
};

}  // namespace

Expected<std::unique_ptr<Node>> Node::create(boost::asio::io_context& io, const Clock& clock,
                                             NodeSettings settings) {
  auto resources = Resources::load(settings);
  if (!resources) return fail(resources.error());
  return std::make_unique<RunningNode>(io, clock, std::move(settings), std::move(*resources));
}

}  // namespace bluelight::diameter
