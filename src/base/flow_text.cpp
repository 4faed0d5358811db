#include "base/flow_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "base/text.hpp"

namespace bluelight {
namespace {

class FilterWords {
 public:
  explicit FilterWords(std::string_view text) : rest_(text) { take(); }

  [[nodiscard]] std::string_view peek() const { return next_; }

  /// Empty at the end.
  std::string_view take() {
    const std::string_view word = next_;
    const auto* start = std::find_if_not(rest_.begin(), rest_.end(), is_gap);
    const auto* end = std::find_if(start, rest_.end(), is_gap);
    next_ = {start, end};
    rest_ = {end, rest_.end()};
    return word;
  }

 private:
  /// Some AFs end the text with a zero byte.
  static bool is_gap(char letter) { return letter == ' ' || letter == '\t' || letter == '\0'; }

  std::string_view rest_;
  std::string_view next_;
};

template <class Number>
std::optional<Number> whole_word_number(std::string_view word) {
  Number number{};
  const auto [end, error] = std::from_chars(word.begin(), word.end(), number);
  if (error != std::errc{} || end != word.end()) return std::nullopt;
  return number;
}

Expected<FlowEnd> parse_filter_end(FilterWords& words, std::string_view keyword) {
  if (const std::string_view word = words.take(); word != keyword) {
    return fail("expected '" + std::string(keyword) + "', but found " + in_quotes(word));
  }
  FlowEnd end;
  if (const std::string_view address = words.take(); address != "assigned") {
    if (address.starts_with('!')) return fail("an address may not be inverted with '!'");
    const auto prefix = IpPrefix::parse(address);
    if (!prefix) return fail(in_quotes(address) + " is not an IP address, a prefix or 'any'");
    end.address = *prefix;
  }
  if (const std::string_view next = words.peek(); !next.empty() && next[0] >= '0' && next[0] <= '9') {
    const auto ports = parse_ports(words.take());
    if (!ports) return fail(ports.error());
    end.ports = *ports;
  }
  return end;
}

void append_filter_end(std::string& text, const FlowEnd& end, std::string_view any) {
  if (end.address.is_any()) {
    text += any;
  } else {
    text += end.address.text();
  }
  if (end.ports.is_any()) return;
  (text += ' ') += std::to_string(end.ports.first);
  if (end.ports.last != end.ports.first) (text += '-') += std::to_string(end.ports.last);
}

}  // namespace

Expected<PortRange> parse_ports(std::string_view text) {
  const std::size_t dash = text.find('-');
  const auto first = whole_word_number<std::uint16_t>(text.substr(0, dash));
  const auto last =
      dash == std::string_view::npos ? first : whole_word_number<std::uint16_t>(text.substr(dash + 1));
  if (first && last && *first <= *last) return PortRange{*first, *last};
  return fail(in_quotes(text) + " is not one port or one range of ports, such as 5060 or 5000-5010");
}

Expected<std::uint8_t> parse_protocol(std::string_view text) {
  if (const auto number = whole_word_number<std::uint8_t>(text)) return *number;
  constexpr auto known = std::to_array<std::pair<std::string_view, std::uint8_t>>(
      {{"ip", 0}, {"any", 0}, {"icmp", 1}, {"tcp", 6}, {"udp", 17}, {"sctp", 132}});
  const std::string lower = lower_case(text);
  for (const auto& [name, number] : known) {
    if (name == lower) return number;
  }
  return fail(in_quotes(text) +
              " is not a protocol; expected ip, icmp, tcp, udp, sctp or a number up to 255");
}

Expected<IpFilter> IpFilter::parse(std::string_view text) {
  FilterWords words(text);
  if (words.take() != "permit") return fail("a filter must start with 'permit'");
  const std::string_view direction = words.take();
  if (direction != "in" && direction != "out") {
    return fail("expected 'in' or 'out', but found " + in_quotes(direction));
  }
  const auto protocol = parse_protocol(words.take());
  if (!protocol) return fail(protocol.error());
  const auto source = parse_filter_end(words, "from");
  if (!source) return fail(source.error());
  const auto destination = parse_filter_end(words, "to");
  if (!destination) return fail(destination.error());
  if (!words.peek().empty()) return fail("a filter may have no options, but has " + in_quotes(words.peek()));
  return IpFilter{direction == "in", *protocol, *source, *destination};
}

std::string IpFilter::text(std::string_view any_destination) const {
  std::string written;
  written.reserve(96);
  written += inbound ? "permit in " : "permit out ";
  written += protocol == 0 ? "ip" : std::to_string(protocol);
  append_filter_end(written += " from ", source, "any");
  append_filter_end(written += " to ", destination, any_destination);
  return written;
}

}  // namespace bluelight
