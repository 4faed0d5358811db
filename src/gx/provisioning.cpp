#include <string>
#include <utility>

#include "gx/location.hpp"
#include "gx/procedures.hpp"
#include "gx/rules.hpp"
#include "gx/triggers.hpp"

namespace bluelight::gx {
namespace {

namespace avp = diameter::avp;
using diameter::ExperimentalResultCode;
using diameter::ResultCode;
using Outcome = ProvisionResult::Outcome;

diameter::Request encode_rar(const Engine& engine, const Provision& change, const Options& options) {
  diameter::Request rar{.application = diameter::Application::gx,
                        .command = diameter::Command::re_auth,
                        .session_id = change.session,
                        .urgency = change.urgency};
  rar.body.add(avp::re_auth_request_type, diameter::ReAuthRequestType::authorize_only);
  if (change.release) {
    rar.body.add(avp::session_release_cause, diameter::SessionReleaseCause::unspecified_reason);
    return rar;
  }
  if (change.wants_location) {
    const ConnectionState* connection = engine.find_connection(change.session);
    add_event_triggers(rar.body, {true, connection != nullptr && connection->reports_access}, options);
  }
  add_removals(rar.body, change.removals);
  add_installs(rar.body, change.installs);
  if (change.default_bearer) add_default_bearer(rar.body, *change.default_bearer);
  return rar;
}

Outcome outcome_of(diameter::Result result) {
  if (result.succeeded()) return Outcome::accepted;
  if (result == ResultCode::unknown_session_id) return Outcome::unknown_session;
  if (result == ExperimentalResultCode::pending_transaction || result == ResultCode::too_busy ||
      result == ExperimentalResultCode::an_gw_failed || result == ResultCode::out_of_space) {
    return Outcome::busy;
  }
  // An agent says this too when it has lost the link on which it had passed the RAR on.
  if (result == ResultCode::unable_to_deliver) return Outcome::unanswered;
  return Outcome::refused;
}

ProvisionResult decode_raa(const diameter::Answer& raa, std::string_view session, std::uint64_t serial) {
  if (!raa) return {.session = session, .serial = serial, .outcome = Outcome::unanswered};
  const diameter::Result result = raa->result();
  return {.session = session,
          .serial = serial,
          .outcome = outcome_of(result),
          .code = result.code,
          .reports = decode_rule_reports(*raa)};
}

/// §4.5.3: a gateway that is asked to report moves says where the device is now.
void take_location(Runtime& runtime, const diameter::Message& raa, std::string_view session) {
  if (!raa.has(avp::tgpp_user_location_info)) return;
  const ConnectionState* connection = runtime.view().find_connection(session);
  if (connection == nullptr) return;
  if (const auto location = decode_location(raa, connection->location)) {
    std::ignore =
        runtime.engine().update_connection({.session = session, .location = *location}, runtime.now());
  }
}

}  // namespace

void provision(const peers::Sides& sides, const Provision& change, const Options& options) {
  Runtime& runtime = sides.runtime;
  sides.send(change.gateway, encode_rar(runtime.view(), change, options),
             [&runtime, session = change.session, serial = change.serial](const diameter::Answer& raa) {
               runtime.engine().provisioned(decode_raa(raa, session, serial), runtime.now());
               if (raa) take_location(runtime, *raa, session);
             });
}

}  // namespace bluelight::gx
