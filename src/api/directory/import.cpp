#include "records/import.hpp"

#include <fmt/format.h>

#include "api/directory/common.hpp"

namespace bluelight::api::directory_routes {
namespace {

using SharedImport = std::shared_ptr<records::Import>;

Problem import_problem(json::object report) {
  const json::object& first = report.at("errors").at(0).as_object();
  const json::value* row = first.if_contains("row");
  const json::value* field = first.if_contains("field");
  Problem problem =
      invalid(field != nullptr ? std::string_view(field->as_string()) : "", first.at("cause").as_string());
  problem.detail = fmt::format("nothing was imported: {}{}",
                               row != nullptr ? fmt::format("row {}: ", row->to_number<std::size_t>()) : "",
                               problem.detail);
  problem.extra = std::move(report);
  return problem;
}

Answer apply_import(const Request& request, const SharedImport& import) {
  json::object report = import->report();
  const bool dry_run = request.flag("dry_run");
  report["dry_run"] = dry_run;
  Write write{.subject = {.agency = request.caller.agency, .details = report},
              .show = [report](const Directory& /*directory*/) { return report; }};
  if (dry_run) return write;
  write.transaction = import->take_part(request.directory());
  write.explain = [](const DirectoryError& error) {
    return conflict(fmt::format("the directory changed during the import, which has stopped: {}. Repeat it",
                                error.cause));
  };
  if (import->has_parts_left())
    write.then = [import](const Request& again) { return apply_import(again, import); };
  return write;
}

Answer check_import(const Request& request, const SharedImport& import) {
  if (import->check_part(request.directory(), request.engine->policy())) {
    return Resume{[import](const Request& again) { return check_import(again, import); }};
  }
  if (import->has_errors()) return import_problem(import->report());
  return apply_import(request, import);
}

Answer post_import(const Request& request) {
  const records::ImportOptions options{.encoding = std::string(request.query("encoding").value_or("")),
                                       .agency = listed_agency(request).value_or(""),
                                       .confined = !request.caller.network_wide(),
                                       .max_records = request.max_import_records};
  return Offload{[options](const Request& upload) -> Handler {
    const auto import = std::make_shared<records::Import>(upload.http.body.text, options);
    return [import](const Request& again) { return check_import(again, import); };
  }};
}

}  // namespace

void add_import_routes(Routes& routes) {
  using namespace schema;
  const Schema tally =
      object({{"created", integer()}, {"changed", integer()}, {"unchanged", integer()}}).named("ImportTally");
  const Schema remark = object({optional("row", integer()), optional("field", text()), {"cause", text()}});
  routes.push_back(
      {.method = Method::post,
       .path = "/v1/import",
       .summary =
           "Import a roster as CSV, or Open5GS's subscribers as JSON. With any error, nothing is imported, "
           "and the problem's `errors` lists them by row",
       .roles = roles::administrators,
       .query = {optional("dry_run", boolean().described("Check and count, but change nothing")),
                 optional("agency", text().described("For new users and devices whose row names none")),
                 optional("encoding",
                          text().described("Of a file that is not Unicode, such as `windows-1252`"))},
       .response = written(object({{"users", tally},
                                   {"devices", tally},
                                   {"sign_ins", tally},
                                   {"warnings", list(remark)},
                                   {"dry_run", boolean()}})),
       .consumes = {"text/csv", "application/x-ndjson"},
       .urgency = Urgency::background,
       .import = true,
       .handler = post_import});
}

}  // namespace bluelight::api::directory_routes
