// Values that fit on a line, and the text and tables that hold them.

#include <algorithm>

#include <fmt/core.h>

#include "api/input.hpp"
#include "base/csv.hpp"
#include "base/flow_text.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "diameter/settings.hpp"
#include "fuzz/rig/target.hpp"
#include "gx/location.hpp"
#include "http/url.hpp"
#include "lab/load/options.hpp"
#include "lab/simulator/read/replay.hpp"
#include "policy/dscp.hpp"
#include "records/json.hpp"

namespace bluelight::fuzz {
namespace {

/// Either the error names a cause, or the value is written in a form that reads as the same value.
void round_trip(std::string_view input, auto parse, auto write,
                std::source_location where = std::source_location::current()) {
  const auto value = parse(input);
  if (!accepted(value, where)) return;
  const std::string written = std::invoke(write, *value);
  require(parse(written) == value, "a value reads back as it was written", written, where);
}

void fuzz_flows(std::string_view input) {
  round_trip(input, IpFilter::parse, [](const IpFilter& filter) { return filter.text(); });
  round_trip(input, IpFilter::parse, [](const IpFilter& filter) { return filter.text("assigned"); });
  round_trip(input, IpPrefix::parse, &IpPrefix::text);
  round_trip(input, parse_ports,
             [](PortRange ports) { return fmt::format("{}-{}", ports.first, ports.last); });
  round_trip(input, parse_protocol, [](unsigned number) { return std::to_string(number); });
  if (const auto prefix = IpPrefix::parse(input)) {
    require(prefix->shortened(prefix->length() / 2).contains(*prefix), "a shorter prefix holds a longer one");
  }
}

void fuzz_location(std::string_view input) {
  round_trip(input, Area::parse, &Area::text);
  const Location before{{1, 1, 2, 7}, {1, 1, 2, 4097}};
  const auto location = gx::read_location(input, before);
  if (!location) return;
  require(gx::read_location(input, *location) == location, "a repeated report moves nobody");
  for (const Area& area : {location->tracking_area, location->cell}) {
    require(!area.known() || Area::parse(area.text()) == area, "a policy can name any area", area.text());
  }
}

Seeds location_seeds() {
  using std::string_literals::operator""s;
  return {"001-01-42", "310-150-268435455", "\x82\x00\xf1\x10\x00\x07\x00\xf1\x10\x00\x00\x10\x01"s,
          "\x80\x13\x00\x51\x00\x07"s};
}

void fuzz_units(std::string_view input) {
  round_trip(input, parse_integer, [](std::int64_t number) { return std::to_string(number); });
  round_trip(input, parse_number, [](double number) { return fmt::format("{}", number); });
  round_trip(input, parse_bitrate, format_bitrate);
  round_trip(input, parse_duration, format_duration);
  round_trip(input, parse_share, format_share);
  round_trip(input, parse_size, format_size);
  round_trip(input, parse_dscp, dscp_name);
  if (const auto mix = lab::parse_mix(input); accepted(mix)) {
    std::int64_t parts = 0;
    for (const lab::MixPart& part : *mix) parts += part.share.parts;
    require(parts == Share::whole, "a mix makes 100%");
  }
}

Seeds unit_seeds() {
  return {"-2,000,000", "2 million", "13,4",  "1e-3",   "1.5 Gb/s", "10 MB/s", "64 kbit/s",
          "1h 30m",     "1.5ms",     "11.2%", "64 KiB", "4 MB",     "AF41",    "voice=70%,gold=30%"};
}

void fuzz_times(std::string_view input) {
  round_trip(input, records::parse_source_time, format_time);
  if (const auto time = parse_time(input); accepted(time)) {
    require(api::query_time(input) == time || input.find(' ') != std::string_view::npos,
            "a query reads a time as a body does");
  }
  accepted(api::query_time(input));
  accepted(simulator::parse_replay_bound(input));
  using enum simulator::DateOrder;
  for (const auto order : {dmy, mdy, ymd}) {
    const auto stamp = simulator::parse_timestamp(input, order);
    if (!accepted(stamp)) continue;
    const std::string written = format_time(stamp->local);
    const auto again = required(simulator::parse_timestamp(written, order), "a timestamp can be written");
    require(again.local == std::chrono::floor<std::chrono::milliseconds>(stamp->local),
            "a timestamp reads back as it was written", written);
  }
}

Seeds time_seeds() {
  return {"2030-01-31T14:05:00Z", "2030-01-31T14:05:00.123+02:00", "2030-01-31",
          "15/11/18 4:30 p.m.",   "Thu, 15 Nov 2018 16:30:00 GMT", "20181115163000",
          "1542299400.5",         "15.11.2018 16.30 -0500"};
}

void fuzz_addresses(std::string_view input) {
  round_trip(input, Imsi::parse, &Imsi::text);
  round_trip(input, records::parse_msisdn, std::identity());
  round_trip(input, diameter::Endpoint::parse, &diameter::Endpoint::text);
  if (const auto url = http::Destination::parse(input); accepted(url)) {
    require(url->contains(*url), "a URL is within itself");
    require(url->path.find("/..") == std::string::npos, "a path never leads upwards", url->path);
  }
  http::Request request;
  if (!accepted(http::read_target(input, request))) return;
  http::Request again;
  const std::string query = http::query_text(request.query);
  require(http::read_target("/" + query, again) && again.query == request.query, "a query reads back", query);
}

Seeds address_seeds() {
  return {"001010000000001",           "+49 30 1234",
          "tls://[::1]:5658",          "pcrf.test:3868",
          "https://cad.test:8443/a/b", "/v1/users/a%20b?wait=2s&q=x+y&all"};
}

void fuzz_text(std::string_view input) {
  require_cause(in_quotes(input));
  require(trim(trim(input)) == trim(input), "one trim is enough");
  require(is_utf8(input.substr(0, valid_utf8_length(input))), "the valid start is valid");
  for (const std::string_view encoding : {"", "windows-1251"}) {
    const auto decoded = decode_text(std::string(input), encoding);
    if (!accepted(decoded)) continue;
    const std::string& text = decoded->text;
    require(is_utf8(text) && text.find_first_of({"\r\0", 2}) == std::string::npos,
            "decoded text is UTF-8 with plain line ends", text);
  }
  if (!is_utf8(input) || trim(input).empty()) return;
  const std::string id = records::id_from(input);
  require(!records::fault_in_id(id), "any name gives a valid id", id);
}

Seeds text_seeds() {
  using std::string_literals::operator""s;
  return {"K\xc3\xb6ln\r\n", "\xef\xbb\xbfone\rtwo\x1a", "K\xf6ln", "\xff\xfeK\0\xf6\0\n\0"s,
          "\0\0\0K\0\0\0\n"s};
}

void fuzz_csv(std::string_view input) {
  auto reader = CsvReader::open(std::string(input), names("user", "imsi"));
  if (!accepted(reader)) return;
  CsvRow row;
  for (std::size_t rows = 0;; ++rows) {
    require(rows <= input.size(), "a table ends");
    const auto more = reader->next(row);
    if (!accepted(more)) continue;
    if (!*more) return;
    require(row.cells.size() == reader->columns().size(), "a row has a cell for each column");

    // What one export wrote and an import has read must stay the same in the next export.
    const std::string header = "user,imsi\n";
    const std::array<std::string, 2> cells{"x", row.cells.back()};
    CsvReader second = required(CsvReader::open(header + csv_line(cells), names("user")), "our CSV opens");
    require(second.next(row) == true && !second.next(row).value_or(true), "a cell stays in its row",
            cells[1]);
  }
}

Seeds csv_seeds() { return examples("docs/import.md", "csv"); }

}  // namespace

std::vector<Target> value_targets() {
  return {{"flows", fuzz_flows, Form::text, 5000},
          {"location", fuzz_location, Form::bytes, 5000, location_seeds},
          {"units", fuzz_units, Form::text, 2000, unit_seeds},
          {"times", fuzz_times, Form::text, 2000, time_seeds},
          {"addresses", fuzz_addresses, Form::text, 2000, address_seeds},
          {"text", fuzz_text, Form::bytes, 2000, text_seeds},
          {"csv", fuzz_csv, Form::text, 500, csv_seeds}};
}

}  // namespace bluelight::fuzz
