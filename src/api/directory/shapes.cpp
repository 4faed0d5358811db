#include "api/directory/shapes.hpp"

#include "api/route.hpp"
#include "directory/records.hpp"

namespace bluelight::api::directory_routes::shape {

using schema::any;
using schema::boolean;
using schema::choice;
using schema::integer;
using schema::list;
using schema::map;
using schema::number;
using schema::object;
using schema::optional;
using schema::text;
using schema::time;

namespace {

Member repeated_id() { return optional("id", text().described("If given, the same as in the path")); }
Member owner() {
  return optional("agency", text().described("Its owner: by default the token's, or else none"));
}
Schema texts() { return list(text()); }
Schema duration() { return text().described("Such as `15 min`"); }
Schema severity() {
  return integer().between(gravest_severity, least_severity).described("1 is the gravest");
}
Schema qci() { return integer().between(1, 254); }
Schema user_type() { return choice(names("primary", "secondary")); }
Schema ports() { return any().described("A port, or a range such as `\"5000-5010\"`"); }

Schema flows() {
  return list(
      any().described("{direction, protocol, remote, remote_ports, device, device_ports}, each optional; "
                      "or an IPFilterRule"));
}

Schema charging() {
  return object({optional("rating_group", integer()), optional("online", boolean()),
                 optional("offline", boolean())})
      .named("RuleCharging");
}

Schema apn() {
  const Schema arp = object({{"level", integer().between(1, 15)},
                             optional("may_preempt", boolean()),
                             optional("preemptable", boolean())});
  const Schema rule = object({{"name", text()},
                              {"qci", qci()},
                              {"arp", arp},
                              optional("guaranteed", rates()),
                              optional("maximum", rates()),
                              {"flows", flows()},
                              optional("charging", charging())});
  return object({{"name", text()},
                 optional("qci", qci()),
                 optional("arp", arp),
                 optional("ambr", rates()),
                 optional("rules", list(rule))})
      .named("DeviceApn");
}

Schema control() {
  return object({optional("raise", list(choice<Party>())), optional("clear", list(choice<Party>())),
                 optional("remind_every", duration())})
      .named("EmergencyControl")
      .described("Who may, beside administrators");
}

Schema profile() {
  const Schema setting =
      object({optional("enabled", boolean()),
              optional("always_on", boolean().described("Its rule is pushed while on duty")),
              optional("may_preempt", boolean()), optional("preemptable", boolean())});
  return object({optional("role", text()), optional("rate_limit", text()), optional("may_preempt", boolean()),
                 optional("preemptable", boolean()), optional("may_raise_emergency", boolean()),
                 optional("may_raise_peril", boolean()),
                 optional("applications", map(setting.named("ApplicationSetting")))});
}

Schema incident_members() {
  return object(
      {repeated_id(), optional("type", text()), optional("severity", severity()), optional("name", text()),
       optional("priority_code", text().described("One of the agency's, in place of `severity`")), owner(),
       optional("shared_with", texts().described("Agencies that may see it and assign their users")),
       optional("exercise", boolean().described("It changes nobody's priority")),
       optional("area", any().described("GeoJSON")),
       optional("expires_at", time().described("It then closes by itself")), updated_at()});
}

}  // namespace

Schema rates() { return any().described("A bit rate such as `\"2 Mbit/s\"`, or {uplink, downlink}"); }

Schema agency_body() {
  return object(
      {repeated_id(),
       {"name", text()},
       optional("jurisdiction", any().described("GeoJSON, or {cells, tracking_areas} as lists such as "
                                                "`[\"001-01-42\"]`, or one object that is both")),
       optional("emergency_applications", any().described("A list of applications; by default, all")),
       optional("responder_emergency", control()),
       optional("immediate_peril", control()),
       optional("incident_reminder", duration()),
       optional("priority_codes", map(severity())),
       optional("incident_types", map(severity())),
       optional("mutual_aid", texts().described("Agencies that may assign this one's users")),
       optional("access_class", integer().between(0, 15))});
}

Schema agency() { return agency_body().with({{"id", text()}}).named("Agency"); }

Schema user_body() {
  return profile().with({repeated_id(),
                         {"agency", text()},
                         {"type", user_type()},
                         optional("name", text()),
                         optional("unit", text().described("The call sign that EIDO documents use")),
                         optional("template", text())});
}

Schema raised() {
  return object(
      {{"at", time()}, {"by", text()}, {"remind_every", duration()}, optional("applications", texts())});
}

Schema stored_user() {
  return user_body().with(
      {{"id", text()},
       {"on_duty", boolean()},
       optional("location", object({{"lat", number()}, {"lon", number()}})),
       {"responder_emergency", raised().or_null()},
       {"immediate_peril", raised().or_null()},
       optional("uplift", object({{"until", time()}, {"by", text()}, {"reason", text()}})),
       optional("uses", map(object({{"running", boolean()}, {"influence", choice<Influence>()}}))),
       optional("baseline", profile()
                                .with({{"type", user_type()}, optional("template", text())})
                                .described("What a reset would give back")),
       optional("updated_at", map(time()))});
}

Schema user() {
  return stored_user()
      .with({{"devices", texts()}, {"assignments", list(assignment())}, {"groups", texts()}})
      .named("User");
}

Schema device_body() {
  return object({optional("imsi", text()), optional("category", text()), owner(), optional("msisdn", text()),
                 optional("apns", list(apn()).described("Only a network administrator sets these"))});
}

Schema device() { return device_body().with({{"imsi", text()}, {"users", texts()}}).named("Device"); }

Schema sign_in_body() {
  return object({optional("addresses", texts().described("Addresses or prefixes behind a shared modem")),
                 optional("ports", list(ports()))});
}

Schema sign_in() { return sign_in_body().with({{"user", text()}, {"imsi", text()}}).named("SignIn"); }

Schema incident_body() {
  return incident_members().with(
      {optional("assignments",
                any().described("All who are assigned, as [{user, role}] or {USER: ROLE}; any others are "
                                "released. Without it, the assignments stay"))});
}

Schema incident() {
  return incident_members()
      .with({{"id", text()},
             {"severity", severity()},
             {"state", choice(names("open", "closed"))},
             {"assigned", integer()},
             {"source", choice<Source>()},
             optional("references", texts()),
             {"opened_at", time()},
             optional("closed_at", time()),
             {"remind_every", duration()},
             optional("assignments_updated_at", time())})
      .named("Incident");
}

Schema assignment_body() {
  return object({{"role", choice<IncidentRole>()}, updated_at()})
      .ignoring_rest_of(object({{"incident", text()}, {"user", text()}, {"source", text()}}));
}

Schema assignment() {
  return object({{"incident", text()},
                 {"user", text()},
                 {"role", choice<IncidentRole>()},
                 {"source", choice<Source>()},
                 optional("released", boolean()),
                 updated_at()})
      .named("Assignment");
}

Schema application_body() {
  return object(
      {repeated_id(),
       {"type", choice<ApplicationType>()},
       optional("name", text()),
       owner(),
       optional("af_identifiers", texts().described("Its AF-Application-Identifier values")),
       optional("qci", qci().described("For `flows` and data; by default the standard one for its type")),
       optional("audio_qci", qci()),
       optional("video_qci", qci()),
       optional("charging", charging()),
       optional("flows", flows().described("For one with no AF, whose rule is pushed")),
       optional("apn", text()),
       optional("minimum", rates()),
       optional("maximum", rates())});
}

Schema group_body() {
  return object({repeated_id(), optional("name", text()), owner(),
                 optional("application", text().described("By default `mcptt`")),
                 optional("type", choice<UserType>().described("In place of each member's own")),
                 optional("priority", choice<Influence>()),
                 optional("af_identifier", text().described("What an AF calls it, if not by its id")),
                 optional("members", texts())});
}

Schema template_body() { return profile().with({repeated_id(), optional("name", text()), owner()}); }
Schema rate_limit_body() { return object({repeated_id(), optional("name", text()), {"ambr", rates()}}); }

Schema updated(const Schema& body) {
  return schema::written(body.with(
      {optional("out_of_date", boolean().described("A later update had come already, and stands"))}));
}

Member updated_at() {
  return optional("updated_at", time().described("The source's time, which puts late updates in order"));
}

Member search() { return optional("q", text().described("Only those with this text in their id or name")); }
Member agency_filter() { return optional("agency", text().described("Only this agency's")); }

}  // namespace bluelight::api::directory_routes::shape
