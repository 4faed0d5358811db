#include "gx/answer.hpp"

#include <string>

#include "gx/rules.hpp"

namespace bluelight::gx {
namespace {

namespace avp = diameter::avp;
using diameter::ResultCode;

diameter::Error error_for(Refusal refusal, const peers::Incoming& ccr) {
  std::string cause(describe(refusal));
  switch (refusal) {
    case Refusal::unknown_session:
      return peers::unknown_session(ccr.message);
    case Refusal::unknown_device:
      return {ResultCode::user_unknown, std::move(cause)};
    case Refusal::too_many_connections:
      return {ResultCode::resources_exceeded, std::move(cause)};
    case Refusal::imsi_required: {
      diameter::Error error = diameter::missing(avp::subscription_id);
      if (ccr.peer.profile->takes_experimental_results) {
        error.result = diameter::ExperimentalResultCode::initial_parameters;
      }
      error.message = std::move(cause);
      return error;
    }
    default:
      return {ResultCode::authorization_rejected, std::move(cause)};
  }
}

}  // namespace

void add_grant(diameter::Builder& cca, const ConnectionGrant& grant) {
  add_installs(cca, grant.installs);
  if (grant.default_bearer) add_default_bearer(cca, *grant.default_bearer);
}

void refuse(const peers::Incoming& ccr, Refusal refusal) { ccr.reply.refuse(error_for(refusal, ccr)); }

const ConnectionState* own_connection(const Engine& engine, const peers::Incoming& ccr) {
  const ConnectionState* connection = engine.find_connection(ccr.session);
  return connection != nullptr && connection->gateway == ccr.peer.id ? connection : nullptr;
}

}  // namespace bluelight::gx
