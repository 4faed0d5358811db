#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "http/client.hpp"
#include "sites/copy.hpp"

namespace bluelight::sites {

enum class LinkState : std::uint8_t { none, connecting, up, down };
constexpr auto names_of(LinkState /*tag*/) { return names("none", "connecting", "up", "down"); }

/// The client's side of following a centre.
///
/// Changes go up and updates come down by turns, so an update is never older than a change that has been
/// confirmed. A poll that is only waiting gives way to a new change. Entries go up beside both.
class Link {
 public:
  /// `node` is the id under which this node's own followers know it.
  Link(Ports ports, const Settings& settings, Outbox& outbox, Copy& copy, std::string node)
      : ports_(std::move(ports)), settings_(settings), outbox_(outbox), copy_(copy), node_(std::move(node)) {}

  /// Starts, stops or carries on, as the settings now say.
  void follow_settings();
  /// Does whatever is due.
  void advance();
  /// Asks for the whole copy with the next poll.
  void start_afresh() { afresh_due_ = true; }

  [[nodiscard]] LinkState state() const { return state_; }
  [[nodiscard]] Time since() const { return since_; }
  /// Why the link is down, or why the centre refuses the site's work; empty while all is well.
  [[nodiscard]] const std::string& fault() const { return state_ == LinkState::up ? refusal_ : fault_; }
  [[nodiscard]] std::string url() const;
  [[nodiscard]] const std::vector<std::string>& upstream() const { return upstream_; }
  [[nodiscard]] std::uint64_t conflicts() const { return conflicts_; }

 private:
  enum class Turn : std::uint8_t { idle, waiting, pulling, pushing };

  /// How many records go in one request. It falls after a timeout, so that a slow link still gets on.
  struct Pace {
    std::size_t items = 256;
    Time started{};

    void finish(bool answered, Time now, Duration timeout);
  };

  /// One of the two kinds of work.
  struct Lane {
    bool busy = false;
    bool bulky = false;  ///< The next try takes the way of an import.
    Time rest_until{};
    Pace pace;
  };

  void tick();
  void pull(bool patient);
  void pulled(Expected<Update> update);
  void push_changes();
  void push_entries(const Stretch& stretch);
  void send(http::Outgoing request, const Work& work, Lane& lane, Job confirm);
  void pushed(const Expected<Outcome>& outcome, int status, Lane& lane, const Job& confirm);
  void report(const Outcome& outcome);
  void set_refused(const std::string& cause);
  void set_up();
  void set_down(std::string cause);
  [[nodiscard]] bool is_free(const Lane& lane) const;
  [[nodiscard]] http::Outgoing request(std::string_view target) const;
  [[nodiscard]] http::Outgoing work_request(const Lane& lane) const;

  Ports ports_;
  const Settings& settings_;
  Outbox& outbox_;
  Copy& copy_;
  std::string node_;

  LinkState state_ = LinkState::none;
  Time since_{};
  std::string fault_;
  std::string refusal_;
  std::vector<std::string> upstream_;
  std::uint64_t conflicts_ = 0;

  std::vector<std::string> centre_;
  std::size_t choice_ = 0;
  std::string cursor_;
  std::size_t bundles_ = 0;
  Turn turn_ = Turn::idle;
  std::uint64_t pulls_ = 0;  ///< Only the answer to the last one counts.
  bool pull_due_ = true;     ///< Before any further change goes up.
  bool more_ = false;
  bool afresh_due_ = false;
  Pace pull_pace_;
  Time rest_until_{};
  Lane changes_;
  Lane entries_;
  bool ticking_ = false;

  std::optional<http::Client> client_;  ///< Last, so that its thread ends first.
};

}  // namespace bluelight::sites
