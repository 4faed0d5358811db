#include <utility>

#include "rx/actions.hpp"
#include "rx/procedures.hpp"

namespace bluelight::rx {
namespace {

namespace avp = diameter::avp;

void add_access_report(diameter::Builder& rar, const AccessReport& report) {
  if (!report.user_location.empty()) rar.add(avp::tgpp_user_location_info, report.user_location);
  if (!report.time_zone.empty()) rar.add(avp::tgpp_ms_timezone, report.time_zone);
  if (!report.serving_network.empty()) rar.add(avp::tgpp_sgsn_mcc_mnc, report.serving_network);
}

diameter::Request encode_notice(const CallNotice& notice) {
  diameter::Request rar{.application = diameter::Application::rx,
                        .command = diameter::Command::re_auth,
                        .session_id = notice.session,
                        .urgency = notice.urgency};
  // Rx does not list it, but an AF that checks against RFC 6733 §8.3.1 refuses a RAR without it.
  rar.body.add(avp::re_auth_request_type, diameter::ReAuthRequestType::authorize_only);
  rar.body.add(avp::specific_action, action_of(notice.notice));
  for (const std::uint32_t medium : notice.media) {
    rar.body.group(avp::flows, [&] { rar.body.add(avp::media_component_number, medium); });
  }
  if (notice.notice == Notice::released)
    rar.body.add(avp::abort_cause, diameter::AbortCause::bearer_released);
  add_access_report(rar.body, notice.access_report);
  return rar;
}

}  // namespace

// Some P-CSCFs never answer, so silence means nothing.
void notify(const peers::Sides& sides, const CallNotice& notice) {
  sides.send(notice.af, encode_notice(notice),
             [&runtime = sides.runtime, session = notice.session](const diameter::Answer& raa) {
               if (raa && raa->result() == diameter::ResultCode::unknown_session_id) {
                 runtime.engine().end_call(session, runtime.now());
               }
             });
}

}  // namespace bluelight::rx
