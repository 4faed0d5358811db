// A roster as CSV: each row is a user, a device, or a user signed in on a device.

#include <algorithm>
#include <array>

#include <boost/unordered/unordered_flat_map.hpp>
#include <fmt/format.h>

#include "base/csv.hpp"
#include "base/text.hpp"
#include "records/import.hpp"
#include "records/json.hpp"

namespace bluelight::records {
namespace {

enum class Column : std::uint8_t {
  user,
  agency,
  type,
  name,
  unit,
  role,
  template_id,
  rate_limit,
  imsi,
  category,
  msisdn
};
constexpr auto names_of(Column /*tag*/) {
  return names("user", "agency", "type", "name", "unit", "role", "template", "rate_limit", "imsi", "category",
               "msisdn");
}

std::optional<Column> column_called(std::string_view name) {
  if (name == "user_id" || name == "id") return Column::user;
  if (name == "user_type") return Column::type;
  return from_name<Column>(name);
}

/// The tricks that keep a spreadsheet from reading digits as a number: '001… and ="001…".
std::string_view without_guard(std::string_view cell) {
  if (cell.starts_with("=\"") && cell.ends_with('"') && cell.size() >= 3)
    return cell.substr(2, cell.size() - 3);
  return cell.starts_with('\'') ? cell.substr(1) : cell;
}

/// "1.01E+12", "310150123456789.00" or "310,150,123,456,789".
bool is_formatted_number(std::string_view text) {
  return text.find_first_of(".,Ee") != std::string_view::npos &&
         text.find_first_not_of("0123456789.,Ee+") == std::string_view::npos;
}

std::string mangled(std::string_view what, std::string_view cell, std::string_view how) {
  return fmt::format("{} {} {}; format the column as text, and enter it again", what, in_quotes(cell), how);
}

Expected<Imsi> imsi_in_cell(std::string_view cell) {
  const std::string_view digits = without_guard(cell);
  if (is_formatted_number(digits))
    return fail(mangled("IMSI", cell, "was turned into a number by a spreadsheet"));
  const Expected<Imsi> imsi = Imsi::parse(digits);
  if (!imsi) return fail(fmt::format("{} is not an IMSI, which is up to 15 digits", in_quotes(cell)));
  // No country code begins with 1 or 8 (ITU-T E.212), and IMSIs in use have 14 digits or more.
  const bool lost_zeros =
      digits.front() != '0' &&
      (digits.size() < 14 || (digits.size() == 14 && (digits.front() == '1' || digits.front() == '8')));
  if (!lost_zeros) return *imsi;
  return fail(
      mangled("IMSI", cell,
              fmt::format("has only {} digits: a spreadsheet has dropped its leading zeros", digits.size())));
}

Expected<std::string> msisdn_in_cell(std::string_view cell) {
  std::string digits(without_guard(cell));
  if (is_formatted_number(digits))
    return fail(mangled("MSISDN", cell, "was turned into a number by a spreadsheet"));
  std::erase_if(digits,
                [](char letter) { return std::string_view(" -()").find(letter) != std::string_view::npos; });
  return parse_msisdn(digits);
}

class RosterReader {
 public:
  explicit RosterReader(CsvReader& csv) : csv_(csv) {}

  Roster read(std::size_t max_records) {
    if (!find_columns()) return std::move(roster_);
    for (Expected<bool> more = csv_.next(row_); more != false; more = csv_.next(row_)) {
      if (!more) {
        roster_.refuse(0, "", more.error());
      } else if (check_cells()) {
        add_row();
      }
      if (roster_.is_over(max_records, row_.number)) break;
    }
    if (roster_.users.empty() && roster_.devices.empty() && roster_.error_count == 0) {
      roster_.refuse(0, "", "the roster has no rows");
    }
    return std::move(roster_);
  }

 private:
  bool find_columns() {
    const std::vector<std::string>& header = csv_.columns();
    for (std::size_t index = 0; index < header.size(); ++index) {
      if (header[index].empty()) continue;
      const std::optional<Column> column = column_called(header[index]);
      if (!column) {
        note_unknown_column(header[index]);
      } else if (std::exchange(positions_.at(static_cast<std::size_t>(*column)), index)) {
        roster_.refuse(csv_.header_row(), header[index], "this column comes twice");
      }
    }
    if (!position_of(Column::user) && !position_of(Column::imsi)) {
      roster_.refuse(csv_.header_row(), "", "a roster needs a column 'user', a column 'imsi', or both");
    }
    return roster_.error_count == 0;
  }

  /// A personnel list has columns of its own, but one that is nearly ours was meant to be ours.
  void note_unknown_column(const std::string& name) {
    const std::string remark = unknown_name("column", name, names_of(Column{}));
    if (remark.ends_with('?')) return roster_.refuse(csv_.header_row(), printable(name), remark);
    roster_.warn(csv_.header_row(), "", fmt::format("the column {} is not imported", in_quotes(name)));
  }

  [[nodiscard]] std::optional<std::size_t> position_of(Column column) const {
    return positions_.at(static_cast<std::size_t>(column));
  }
  [[nodiscard]] std::string cell(Column column) const {
    constexpr std::string_view no_break_space = "\u00a0";
    std::string text = position_of(column) ? row_.cells.at(*position_of(column)) : std::string();
    for (std::size_t at = 0; (at = text.find(no_break_space, at)) != std::string::npos;) {
      text.replace(at, no_break_space.size(), " ");
    }
    return text;
  }
  void refuse(Column column, std::string cause) {
    roster_.refuse(row_.number, name_of(column), std::move(cause));
  }

  bool check_cells() {
    const std::size_t errors = roster_.error_count;
    for (std::size_t index = 0; index < positions_.size(); ++index) {
      const auto column = static_cast<Column>(index);
      if (!position_of(column)) continue;
      const std::string& text = row_.cells.at(*position_of(column));
      if (text.size() > max_text_length) {
        refuse(column, fmt::format("is longer than {} bytes", max_text_length));
      } else if (csv_.guessed_line() != 0 && !is_ascii(text)) {
        refuse(column,
               fmt::format("the file is not Unicode, so {} is a guess; save it as CSV UTF-8, or name its "
                           "encoding, such as windows-1252",
                           in_quotes(text)));
      }
    }
    return roster_.error_count == errors;
  }

  void add_row() {
    const std::string user = cell(Column::user);
    const std::string imsi = cell(Column::imsi);
    if (!user.empty()) add_user(user);
    if (!imsi.empty()) add_device(imsi, user);
    const auto needs = [&](Column key, std::initializer_list<Column> details) {
      const auto* const filled =
          std::ranges::find_if(details, [&](Column column) { return !cell(column).empty(); });
      if (filled != details.end())
        refuse(key, fmt::format("is empty, but the row has a value for '{}'", name_of(*filled)));
    };
    if (user.empty())
      needs(Column::user, {Column::type, Column::name, Column::unit, Column::role, Column::template_id,
                           Column::rate_limit});
    if (imsi.empty()) needs(Column::imsi, {Column::category, Column::msisdn});
    if (user.empty() && imsi.empty()) needs(Column::user, {Column::agency});
  }

  /// A user with several devices has several rows, which must agree.
  void add_user(const std::string& id) {
    if (auto fault = fault_in_id(id)) return refuse(Column::user, std::move(*fault));
    const auto [place, added] = users_.try_emplace(id, roster_.users.size());
    if (added) roster_.users.push_back({.row = row_.number, .id = id});
    Roster::UserRow& user = roster_.users[place->second];
    const auto take = [&](Column column, std::string& held, std::string given) {
      if (held.empty()) {
        held = std::move(given);
      } else if (!given.empty() && given != held) {
        refuse(column, fmt::format("an earlier row gives this user {}", in_quotes(held)));
      }
    };
    const std::string type = lower_case(cell(Column::type));
    if (!type.empty() && type != "primary" && type != "secondary") {
      refuse(Column::type, unknown_name("type", type, names("primary", "secondary")));
    }
    take(Column::type, user.type, type);
    take(Column::agency, user.agency, cell(Column::agency));
    take(Column::name, user.name, cell(Column::name));
    take(Column::unit, user.unit, cell(Column::unit));
    take(Column::role, user.role, cell(Column::role));
    take(Column::template_id, user.template_id, cell(Column::template_id));
    take(Column::rate_limit, user.rate_limit, cell(Column::rate_limit));
  }

  void add_device(const std::string& text, const std::string& user) {
    const Expected<Imsi> imsi = imsi_in_cell(text);
    if (!imsi) return refuse(Column::imsi, imsi.error());
    if (const auto [earlier, added] = devices_.try_emplace(*imsi, row_.number); !added) {
      return refuse(Column::imsi, fmt::format("IMSI {} is in row {} too", imsi->text(), earlier->second));
    }
    Device device{.imsi = *imsi, .category = cell(Column::category), .agency = cell(Column::agency)};
    if (const std::string number = cell(Column::msisdn); !number.empty()) {
      Expected<std::string> msisdn = msisdn_in_cell(number);
      if (!msisdn) return refuse(Column::msisdn, msisdn.error());
      device.msisdn = std::move(*msisdn);
    }
    roster_.devices.push_back({row_.number, std::move(device), user});
  }

  CsvReader& csv_;
  CsvRow row_;
  std::array<std::optional<std::size_t>, names_of(Column{}).size()> positions_;
  boost::unordered_flat_map<std::string, std::size_t> users_;
  boost::unordered_flat_map<Imsi, std::size_t> devices_;
  Roster roster_;
};

}  // namespace

Roster read_csv_roster(std::string bytes, const ImportOptions& options) {
  Expected<CsvReader> csv = CsvReader::open(std::move(bytes), names_of(Column{}), options.encoding);
  if (csv) return RosterReader(*csv).read(options.max_records);
  Roster roster;
  roster.refuse(0, "", csv.error());
  return roster;
}

}  // namespace bluelight::records
