// Applications and rate limits.

#include <array>

#include <fmt/format.h>

#include "records/json.hpp"
#include "records/parts.hpp"

namespace bluelight::records {
namespace {

/// The standard QCI for an application's data (TS 23.203 table 6.1.7). One with a minimum rate needs a
/// guaranteed bearer.
Qci usual_qci(ApplicationType type, bool guaranteed) {
  // In the order of the types: MC voice, data and video; other voice, video and data; MC and other
  // signalling.
  constexpr std::array<std::uint8_t, 8> with_guarantee{65, 4, 67, 1, 2, 4, 69, 5};
  constexpr std::array<std::uint8_t, 8> without{70, 70, 70, 7, 6, 9, 69, 5};
  return {(guaranteed ? with_guarantee : without).at(static_cast<std::size_t>(type))};
}

void read_qcis(const Field& field, Application& application) {
  const ApplicationType type = application.type;
  const bool has_minimum = application.minimum != Rates{};
  application.data_qci = field["qci"] ? read_qci(field["qci"]) : usual_qci(type, has_minimum);
  const Qci qci = application.data_qci;
  if (has_minimum && !qci.guaranteed()) {
    field["minimum"].refuse(fmt::format("QCI {} has no guaranteed bit rate", qci.value));
  } else if (!has_minimum && qci.guaranteed() && !application.flows.empty()) {
    field["minimum"].refuse(fmt::format("is required, since QCI {} has a guaranteed bit rate", qci.value));
  }
  if (type == ApplicationType::mc_voice || type == ApplicationType::mc_video) {
    application.audio_qci = usual_qci(type, true);
    application.video_qci = usual_qci(ApplicationType::mc_video, true);
  }
  if (const Field audio = field["audio_qci"]) application.audio_qci = read_qci(audio);
  if (const Field video = field["video_qci"]) application.video_qci = read_qci(video);
}

}  // namespace

json::object to_json(const Application& application) {
  json::object object{{"id", application.id}, {"type", name_of(application.type)}};
  put(object, "name", application.name);
  put(object, "agency", application.agency);
  put(object, "af_identifiers", application.af_identifiers);
  object["qci"] = application.data_qci.value;
  if (application.audio_qci) object["audio_qci"] = application.audio_qci->value;
  if (application.video_qci) object["video_qci"] = application.video_qci->value;
  put_filled(object, "charging", charging_json(application.charging));
  put_filled(object, "flows", flows_json(application.flows));
  put(object, "apn", application.apn);
  if (application.minimum != Rates{}) object["minimum"] = rates_json(application.minimum);
  if (application.maximum != Rates{}) object["maximum"] = rates_json(application.maximum);
  return object;
}

Application read_application(const Field& field) {
  field.allow({"id", "type", "name", "agency", "af_identifiers", "qci", "audio_qci", "video_qci", "charging",
               "flows", "apn", "minimum", "maximum"});
  Application application{.id = field["id"].id(),
                          .name = field["name"].text_or_empty(),
                          .agency = field["agency"].id_or_empty(),
                          .type = field["type"].choice<ApplicationType>(),
                          .charging = read_charging(field["charging"]),
                          .flows = read_flows(field["flows"]),
                          .apn = field["apn"] ? read_apn_name(field["apn"]) : "",
                          .minimum = read_rates(field["minimum"]),
                          .maximum = read_rates(field["maximum"])};
  for (const Field& identifier : field["af_identifiers"].items()) {
    application.af_identifiers.push_back(identifier.text());
    if (application.af_identifiers.back().empty()) identifier.refuse("is empty");
  }
  if (!field["maximum"]) application.maximum = application.minimum;
  if (application.maximum.uplink < application.minimum.uplink ||
      application.maximum.downlink < application.minimum.downlink) {
    field["maximum"].refuse("is below the minimum");
  }
  read_qcis(field, application);
  return application;
}

json::object to_json(const RateLimit& limit) {
  json::object object{{"id", limit.id}, {"ambr", rates_json(limit.ambr)}};
  put(object, "name", limit.name);
  return object;
}

RateLimit read_rate_limit(const Field& field) {
  field.allow({"id", "name", "ambr"});
  RateLimit limit{field["id"].id(), field["name"].text_or_empty(), read_rates(field["ambr"])};
  if (limit.ambr.uplink == Bitrate{} || limit.ambr.downlink == Bitrate{}) {
    field["ambr"].refuse("needs a rate above zero in each direction");
  }
  return limit;
}

}  // namespace bluelight::records
