#include "sites/update.hpp"

#include "base/text.hpp"
#include "policy/load.hpp"
#include "records/json.hpp"
#include "sites/document.hpp"

namespace bluelight::sites {
namespace {

constexpr std::size_t longest_chain = 16;

json::object token_json(const store::Token& token) {
  return {{"id", token.id},
          {"role", name_of(token.role)},
          {"agency", printable(token.agency)},
          {"user", printable(token.user)},
          {"name", printable(token.name)},
          {"created", format_time(token.created)},
          {"sha256", token.hash}};
}

store::Token read_copied_token(const records::Field& field) {
  store::Token token{.id = field["id"].id(),
                     .role = field["role"].choice<store::Role>(),
                     .agency = field["agency"].text(),
                     .user = field["user"].text(),
                     .name = field["name"].text(),
                     .created = field["created"].parsed(parse_time),
                     .hash = field["sha256"].text()};
  if (!is_confined(token)) field.refuse("a site takes only tokens that are confined to an agency");
  return token;
}

template <class Items, class Show>
json::array array_of(const Items& items, Show show) {
  json::array shown;
  for (const auto& item : items) shown.push_back(show(item));
  return shown;
}

Record read_item(const records::Field& item) {
  return records::read_record(item["kind"].choice<RecordKind>(), item["record"]);
}

Update read_update_fields(const records::Field& field) {
  Update update{.time = field["time"].time(),
                .scope = Scope(field["agencies"].ids()),
                .afresh = field["afresh"].flag(),
                .more = field["more"].flag(),
                .cursor = field["cursor"].text_or_empty()};
  const auto add = [&update](auto part, auto& list) {
    if (part) list.push_back(std::move(*part));
    if (!part && update.unreadable.empty()) update.unreadable = part.error();
  };
  if (const records::Field tokens = field["tokens"]) {
    auto& list = update.tokens.emplace();
    for (const records::Field& token : tokens.items()) add(read_part(token, read_copied_token), list);
  }
  for (const records::Field& item : field["records"].items()) add(read_part(item, read_item), update.records);
  for (const records::Field& text : field["gone"].items()) {
    if (const auto key = Key::parse(text.text())) update.gone.push_back(*key);
  }
  for (const auto& [key, receipt] : field["receipts"].members()) update.receipts[key] = read_receipt(receipt);
  for (const records::Field& id : field["upstream"].items(longest_chain)) update.upstream.push_back(id.id());
  if (const records::Field layers = field["policy"]) {
    const LoadedPolicy policy = policy_from_layers(read_layers(layers));
    if (!policy) update.unreadable = "policy: " + policy.error().text();
    update.policy = policy.value_or(nullptr);
  }
  return update;
}

}  // namespace

json::object to_json(const Update& update) {
  const Ids& agencies = update.scope.agencies();
  json::object shown{{"time", format_time(update.time)},
                     {"agencies", json::array(agencies.begin(), agencies.end())},
                     {"afresh", update.afresh},
                     {"more", update.more}};
  if (update.policy) shown["policy"] = to_json(update.policy->layers);
  if (update.tokens) shown["tokens"] = array_of(*update.tokens, token_json);
  shown["records"] = array_of(update.records, [](const Record& record) {
    return json::object{{"kind", name_of(kind_of(record))}, {"record", records::to_json(record)}};
  });
  shown["gone"] = array_of(update.gone, [](const Key& key) { return json::string(key.text()); });
  if (update.cursor.empty()) {
    json::object& receipts = shown["receipts"].emplace_object();
    for (const auto& [key, receipt] : update.receipts) receipts[key] = to_json(receipt);
  } else {
    shown["cursor"] = update.cursor;
    shown["upstream"] = json::array(update.upstream.begin(), update.upstream.end());
  }
  return shown;
}

Expected<Update> read_update(const json::value& document) {
  return records::read(document, read_update_fields).map_error(&records::FieldError::text);
}

json::array to_json(const std::vector<PolicyLayer>& layers) {
  return array_of(layers, [](const PolicyLayer& layer) {
    return json::object{{"file", layer.file}, {"text", layer.text}};
  });
}

std::vector<PolicyLayer> read_layers(const records::Field& field) {
  std::vector<PolicyLayer> layers;
  for (const records::Field& layer : field.items())
    layers.push_back({layer["file"].text(largest_envelope), layer["text"].text(largest_envelope)});
  return layers;
}

std::string write_bundle(const Update& content) { return seal(Format::bundle, to_json(content)); }

Expected<Bundle> read_bundle(std::string_view bytes) {
  const auto opened = unseal(Format::bundle, bytes);
  if (!opened) return fail(opened.error());
  auto content = read_update(opened->content);
  if (content && !content->unreadable.empty()) content = fail(std::string(content->unreadable));
  if (!content) return fail("has what this version cannot read (" + content.error() + ")");
  if (!content->afresh || content->more || !content->policy) return fail("is not a whole bundle");
  return Bundle{std::make_shared<const Update>(std::move(*content)), opened->checksum};
}

}  // namespace bluelight::sites
