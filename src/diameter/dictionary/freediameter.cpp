#include "diameter/dictionary/freediameter.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <set>

#include <fmt/core.h>
// clang-format off
#include <freeDiameter/freeDiameter-host.h>
#include <freeDiameter/libfdproto.h>
// clang-format on

#include "base/text.hpp"

namespace bluelight::diameter {
namespace {

/// The library takes names as `char*`, and copies them.
char* c_name(const std::string& name) { return const_cast<char*>(name.c_str()); }

void start_library() {
  static const int status = [] {
    // Every fault comes back as a value too, and is logged where its peer is known.
    fd_log_handler_register([](int /*level*/, const char* /*format*/, va_list /*arguments*/) {});
    return fd_libproto_init();
  }();
  static_cast<void>(status);
}

dict_avp_basetype base_type(const AvpDefinition& avp) {
  switch (avp.type) {
    case AvpType::grouped:
      return avp.opaque ? AVP_TYPE_OCTETSTRING : AVP_TYPE_GROUPED;
    case AvpType::integer32:
    case AvpType::enumerated:
      return AVP_TYPE_INTEGER32;
    case AvpType::integer64:
      return AVP_TYPE_INTEGER64;
    case AvpType::unsigned32:
      return AVP_TYPE_UNSIGNED32;
    case AvpType::unsigned64:
      return AVP_TYPE_UNSIGNED64;
    case AvpType::float32:
      return AVP_TYPE_FLOAT32;
    case AvpType::float64:
      return AVP_TYPE_FLOAT64;
    default:
      return AVP_TYPE_OCTETSTRING;
  }
}

/// The library leaks its copy of the name of whatever it holds already, so it is given nothing twice.
class Loader {
 public:
  explicit Loader(::dictionary* dictionary) : dictionary_(dictionary) {}

  Expected<void> add(const AvpDefinition& avp) {
    if (avp.vendor != 0 && vendors_.insert(avp.vendor).second) {
      const std::string name = std::to_string(avp.vendor);
      dict_vendor_data vendor{avp.vendor, c_name(name)};
      fd_dict_new(dictionary_, DICT_VENDOR, &vendor, nullptr, nullptr);
    }
    const std::uint8_t flags =
        (avp.vendor != 0 ? AVP_FLAG_VENDOR : 0) | (avp.mandatory ? AVP_FLAG_MANDATORY : 0);
    dict_avp_data data{avp.code, avp.vendor, c_name(avp.name), AVP_FLAG_VENDOR, flags, base_type(avp)};
    if (avps_.contains(avp.name) || !avp_codes_.emplace(avp.vendor, avp.code).second ||
        fd_dict_new(dictionary_, DICT_AVP, &data, type_of(avp), &avps_[avp.name]) != 0) {
      return fail(fmt::format("{}: the name {} or the code {} is defined already", avp.place,
                              printable(avp.name), avp.code));
    }
    return {};
  }

  Expected<void> add(const CommandDefinition& command) {
    const std::string request_name = command.name + "-Request";
    const std::string answer_name = command.name + "-Answer";
    dict_cmd_data request{command.code, c_name(request_name), CMD_FLAG_REQUEST, CMD_FLAG_REQUEST};
    dict_cmd_data answer{command.code, c_name(answer_name), CMD_FLAG_REQUEST, 0};
    dict_object* parent = nullptr;
    if (!command_codes_.insert(command.code).second || !command_names_.insert(command.name).second ||
        fd_dict_new(dictionary_, DICT_COMMAND, &request, nullptr, &parent) != 0 ||
        fd_dict_new(dictionary_, DICT_COMMAND, &answer, nullptr, nullptr) != 0) {
      return fail(fmt::format("{}: the command {} is defined already", command.place, command.code));
    }
    return add_members(command.place, parent, command.members);
  }

  Expected<void> add_members(const AvpDefinition& avp) {
    return add_members(avp.place, avps_.at(avp.name), avp.members);
  }

 private:
  /// A type tells `describe` how to print a value.
  dict_object* type_of(const AvpDefinition& avp) {
    const bool text = avp.type >= AvpType::utf8 && avp.type <= AvpType::filter;
    if (!text && avp.values.empty()) return nullptr;
    dict_type_data data{.type_base = base_type(avp), .type_name = c_name(avp.name)};
    if (text) data.type_dump = fd_dictfct_UTF8String_dump;
    dict_object* type = nullptr;
    if (fd_dict_new(dictionary_, DICT_TYPE, &data, nullptr, &type) != 0) return nullptr;
    std::set<std::string_view> names;
    std::set<std::int32_t> numbers;
    for (const NamedValue& named : avp.values) {
      if (!names.insert(named.name).second || !numbers.insert(named.value).second) continue;
      dict_enumval_data value{c_name(named.name), {.i32 = named.value}};
      fd_dict_new(dictionary_, DICT_ENUMVAL, &value, type, nullptr);
    }
    return type;
  }

  Expected<void> add_members(const std::string& place, dict_object* parent,
                             const std::vector<Occurrence>& members) {
    std::set<std::string_view> listed;
    for (const Occurrence& member : members) {
      const auto found = avps_.find(member.name);
      if (found == avps_.end())
        return fail(fmt::format("{}: no AVP is named {}", place, printable(member.name)));
      dict_rule_data rule{found->second, member.required ? RULE_REQUIRED : RULE_OPTIONAL, 0, -1, 1};
      if (!listed.insert(member.name).second ||
          fd_dict_new(dictionary_, DICT_RULE, &rule, parent, nullptr) != 0) {
        return fail(fmt::format("{}: {} is listed twice", place, printable(member.name)));
      }
    }
    return {};
  }

  ::dictionary* dictionary_;
  std::map<std::string, dict_object*> avps_;
  std::set<std::uint32_t> vendors_;
  std::set<std::pair<std::uint32_t, std::uint32_t>> avp_codes_;
  std::set<std::uint32_t> command_codes_;
  std::set<std::string_view> command_names_;
};

using ParsedMessage = std::unique_ptr<msg, decltype(&fd_msg_free)>;

ParsedMessage parse_buffer(const Message& message) {
  // The parsed message takes over the buffer.
  auto* buffer = static_cast<std::uint8_t*>(std::malloc(message.bytes().size()));
  msg* parsed = nullptr;
  if (buffer != nullptr) {
    std::ranges::copy(message.bytes(), buffer);
    fd_msg_parse_buffer(&buffer, message.bytes().size(), &parsed);
  }
  std::free(buffer);
  return {parsed, fd_msg_free};
}

Error error_from(const fd_pei& fault, const Message& message) {
  const std::string_view name = fault.pei_errcode != nullptr ? fault.pei_errcode : "the message is invalid";
  dict_object* model = nullptr;
  dict_avp_data data{};
  if (fault.pei_avp == nullptr || fd_msg_model(fault.pei_avp, &model) != 0 || model == nullptr ||
      fd_dict_getval(model, &data) != 0) {
    const bool unknown = name == "DIAMETER_AVP_UNSUPPORTED";
    return {unknown ? ResultCode::avp_unsupported : ResultCode::unable_to_comply, std::string(name)};
  }
  const AvpKey key{data.avp_code, data.avp_vendor, (data.avp_flag_val & AVP_FLAG_MANDATORY) != 0,
                   data.avp_name};
  if (name == "DIAMETER_MISSING_AVP") {
    const bool number = data.avp_basetype == AVP_TYPE_INTEGER32 || data.avp_basetype == AVP_TYPE_UNSIGNED32;
    return missing(key, number ? 4 : 0);
  }
  if (name == "DIAMETER_AVP_OCCURS_TOO_MANY_TIMES") {
    return message.blame(key, ResultCode::avp_occurs_too_many_times,
                         fmt::format("{} may occur only once", key.name), 1);
  }
  return message.blame(key, ResultCode::invalid_avp_length, fmt::format("{}: {}", key.name, name));
}

}  // namespace

Expected<FreeDiameter> FreeDiameter::load(const DictionarySource& source) {
  start_library();
  ::dictionary* created = nullptr;
  if (fd_dict_init(&created) != 0) return fail("libfdproto cannot create a dictionary");
  FreeDiameter result;
  result.dictionary_.reset(created, [](::dictionary* dictionary) { fd_dict_fini(&dictionary); });

  Loader loader(created);
  Expected<void> loaded;
  for (const AvpDefinition& avp : source.avps) loaded = loaded ? loader.add(avp) : loaded;
  for (const AvpDefinition& avp : source.avps) loaded = loaded ? loader.add_members(avp) : loaded;
  for (const CommandDefinition& command : source.commands) loaded = loaded ? loader.add(command) : loaded;
  if (!loaded) return fail(loaded.error());
  return result;
}

Decoded<void> FreeDiameter::check(const Message& message) const {
  const ParsedMessage parsed = parse_buffer(message);
  if (!parsed) return fail(Error{ResultCode::invalid_avp_length, "the AVPs do not fill the message"});
  fd_pei fault{};
  // The library's rules for an answer with the E bit are its core's to load.
  const bool refusal = (message.flags() & wire::error_flag) != 0;
  if ((refusal ? fd_msg_parse_dict : fd_msg_parse_rules)(parsed.get(), dictionary_.get(), &fault) == 0)
    return {};
  Error error = error_from(fault, message);
  if (fault.pei_avp_free != 0) fd_msg_free(fault.pei_avp);
  return fail(std::move(error));
}

std::string FreeDiameter::describe(const Message& message) const {
  const ParsedMessage parsed = parse_buffer(message);
  if (!parsed) return "unreadable";
  char* buffer = nullptr;
  std::size_t size = 0;
  const char* dump = fd_msg_dump_full(&buffer, &size, nullptr, parsed.get(), dictionary_.get(), 1, 1);
  std::string text = dump != nullptr ? dump : "unreadable";
  std::free(buffer);
  std::ranges::replace_if(text, [](unsigned char letter) { return letter < ' ' || letter > '~'; }, '?');
  return text;
}

}  // namespace bluelight::diameter
