#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/names.hpp"
#include "base/urgency.hpp"
#include "diameter/builder.hpp"
#include "diameter/message.hpp"
#include "diameter/settings.hpp"

namespace bluelight::diameter {

/// A host that the settings allow: a peer, or a host behind an agent. It stays at one address in memory for
/// the life of its Node.
struct Origin {
  std::string identity;  ///< Spelt as in the settings, whatever case the host uses.
  Role role = Role::gateway;
  std::string profile = "standard";
  bool mission_critical = false;
  std::string realm;           ///< As last seen.
  std::uint32_t state_id = 0;  ///< Its Origin-State-Id as last seen, or 0.
};

/// Where the answer to one request goes.
class Exchange {
 public:
  virtual ~Exchange() = default;
  [[nodiscard]] virtual const Message& request() const = 0;
  virtual void answer(Result result, const Builder& body) = 0;
};

/// The right to answer one request, now or later, on the Node's thread. Copies share it, and only the first
/// answer counts. If the last copy goes without one, the peer gets DIAMETER_UNABLE_TO_COMPLY. It may outlive
/// the link and the Node.
///
/// The Node writes Session-Id, Auth-Application-Id (CCA and AAA), Origin-Host, Origin-Realm, the result,
/// CC-Request-Type, CC-Request-Number, Proxy-Info and the overload AVPs. The body holds the rest.
class Reply {
 public:
  explicit Reply(std::shared_ptr<Exchange> exchange) : exchange_(std::move(exchange)) {}

  [[nodiscard]] const Message& request() const { return exchange_->request(); }
  void send(Result result, const Builder& body = {}) const { exchange_->answer(result, body); }
  void refuse(const Error& error, Builder body = {}) const { send(error.result, body.explain(error)); }

 private:
  std::shared_ptr<Exchange> exchange_;
};

struct Triage {
  Urgency urgency = Urgency::ordinary;
  bool may_shed = true;  ///< An STR and a CCR-T are never shed, whatever this says.
};

/// What a Node does with the requests of one application.
struct Service {
  std::vector<Command> commands;  ///< Any other gets DIAMETER_COMMAND_UNSUPPORTED.
  /// Gets each valid request once, from an origin that may speak this application, in order per session.
  std::function<void(const Message& request, const Origin& origin, Reply reply)> handle;
  /// Optional. Runs on every request as it is read, before validation, so it must be cheap and change
  /// nothing. The Node weighs DRMP itself.
  std::function<Triage(const Message& request, const Origin& origin)> classify;
};

/// A request of ours. The Node writes Session-Id, Auth-Application-Id, Origin-Host, Origin-Realm,
/// Destination-Realm and Destination-Host. The body holds the rest, Re-Auth-Request-Type included.
struct Request {
  Application application{};
  Command command{};
  std::string session_id;
  std::string destination;  ///< The origin's identity.
  Builder body;
  Urgency urgency = Urgency::ordinary;
  Duration timeout{};  ///< Zero takes Timers::answer.
};

enum class NoAnswer : std::uint8_t {
  unreachable,  ///< Never sent: no link leads to the destination.
  link_lost,    ///< It may have arrived, and no other link leads there.
  timed_out,
};
constexpr auto names_of(NoAnswer /*tag*/) { return names("unreachable", "link-lost", "timed-out"); }

using Answer = Expected<Message, NoAnswer>;
using AnswerHandler = std::function<void(const Answer& answer)>;

enum class OriginEvent : std::uint8_t {
  up,          ///< A link now leads to it.
  down,        ///< None does. Its sessions may well live on.
  restarted,   ///< Its Origin-State-Id changed, so its sessions are gone. Comes before `up` and any request.
  identified,  ///< Its Origin-State-Id is known for the first time.
};
constexpr auto names_of(OriginEvent /*tag*/) { return names("up", "down", "restarted", "identified"); }

using OriginHandler = std::function<void(const Origin& origin, OriginEvent event)>;

}  // namespace bluelight::diameter
