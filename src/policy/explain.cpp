#include "policy/explain.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"
#include "policy/dscp.hpp"
#include "policy/priority_rules.hpp"

namespace bluelight {
namespace {

Qci leading_qci(const Application& application, ApplicationType type, const Priority& priority,
                const Level& level) {
  if (type == ApplicationType::mc_voice || type == ApplicationType::voice) {
    return priority.qci.value_or(application.audio_qci.value_or(level.audio_qci));
  }
  if (type == ApplicationType::mc_video || type == ApplicationType::video) {
    return priority.qci.value_or(application.video_qci.value_or(level.video_qci));
  }
  return application.data_qci;
}

Charging charging_over(const Charging& first, const Charging& second) {
  return {first.rating_group ? first.rating_group : second.rating_group,
          first.online ? first.online : second.online, first.offline ? first.offline : second.offline};
}

const Application& first_of_type(const Policy& policy, ApplicationType type) {
  const auto found = std::ranges::find(policy.applications, type, &Application::type);
  return found == policy.applications.end() ? policy.applications.front() : *found;
}

template <class Value, class Writer>
std::string or_none(const Value& value, Writer write) {
  return value ? std::string(write(*value)) : "none";
}

}  // namespace

Expected<void> CallerSketch::set(std::string_view name, std::string_view value) {
  if (attribute_index(name) == attribute_count)
    return fail(unknown_name("attribute", name, attribute_names()));
  const AttributeField& field = attribute_fields()[attribute_index(name)];
  if (field.text == nullptr) {
    if (const auto position = field.position_of(value); !position) return fail(position.error());
  }
  if (name == "category" && !policy_.plan.find_category(value)) {
    std::vector<std::string_view> known;
    for (const Category& category : policy_.plan.categories) known.emplace_back(category.name);
    return fail(unknown_name("category", value, known));
  }
  given_[std::string(name)] = name == "apn" || name == "emergency_service" ? lower_case(value) : value;
  return {};
}

Expected<void> CallerSketch::check() const {
  const auto named = given_.find("application");
  if (named == given_.end() || has("application_type") || policy_.find_application(named->second) != nullptr)
    return {};
  std::vector<std::string_view> known;
  for (const Application& application : policy_.applications) known.emplace_back(application.id);
  return fail(unknown_name("application", named->second, known) +
              " (for one of the directory's, give its type too)");
}

void CallerSketch::infer_application(Attributes& attributes) const {
  if (!has("application")) attributes.application = first_of_type(policy_, attributes.application_type).id;
  const Application* application = policy_.find_application(attributes.application);
  if (application != nullptr && !has("application_type")) attributes.application_type = application->type;
}

Attributes CallerSketch::attributes() const {
  Attributes attributes{.category = policy_.plan.categories[policy_.default_category].name};
  for (const auto& [name, value] : given_) {
    const AttributeField& field = attribute_fields()[attribute_index(name)];
    if (field.text != nullptr) {
      attributes.*field.text = value;
    } else {
      field.set(attributes, *field.position_of(value));
    }
  }
  infer_application(attributes);
  if (attributes.incident_severity && !has("incident_role"))
    attributes.incident_role = IncidentRole::operations;
  if (attributes.incident_role && !has("incident_severity")) attributes.incident_severity = 5;
  if (!has("user_type") && (attributes.vital() || attributes.incident_role || has("user"))) {
    attributes.user_type = UserType::primary;
  }
  if (has("emergency_service") || std::ranges::count(policy_.emergency_apns, attributes.apn) > 0) {
    attributes.emergency_call = true;
  }
  if (attributes.emergency_call && !has("emergency_service")) attributes.emergency_service = "sos";
  return attributes;
}

AccessAdvice access_advice(const Policy& policy, const Attributes& attributes, StageIndex stage,
                           std::optional<int> agency_class) {
  constexpr int emergency_call_class = 10;  // TS 22.011 §4.4.
  AccessAdvice advice{policy.priority_for(attributes).access_class};
  if (!advice.access_class) advice.access_class = agency_class;
  if (!advice.access_class)
    advice.access_class = policy.access_classes[static_cast<std::size_t>(attributes.user_type)];

  const auto& barring = policy.plan.stages[stage].barring;
  if (!barring || attributes.emergency_call) return advice;
  const int access_class = advice.access_class.value_or(0);
  if (access_class < emergency_call_class || std::ranges::count(barring->special_classes, access_class) > 0) {
    advice.barring = &*barring;
  }
  return advice;
}

Explanation explain(const Policy& policy, const Attributes& attributes, StageIndex stage) {
  const std::size_t rule = policy.priority_rules->first_match(attributes);
  const Priority& priority = policy.priorities()[rule];
  const Plan& plan = policy.plan;
  const CategoryIndex own = plan.find_category(attributes.category).value_or(policy.default_category);
  const CategoryIndex category = attributes.emergency_call ? plan.emergency : priority.category.value_or(own);
  const Level& level = plan.level(stage, category);
  const ApplicationType type = attributes.application_type;
  const Application* named = policy.find_application(attributes.application);
  const Application& application = named != nullptr ? *named : first_of_type(policy, type);

  Explanation result{.priority = &priority,
                     .capacity = capacity_of(plan, policy.pools.front(), stage, category),
                     .counted = type != ApplicationType::signalling && type != ApplicationType::mc_signalling,
                     .level = &level,
                     .qci = leading_qci(application, type, priority, level),
                     .charging = charging_over(priority.charging, application.charging),
                     .access = access_advice(policy, attributes, stage)};
  for (const Condition& condition : policy.priority_rules->conditions(rule)) {
    result.because.push_back(condition.text());
  }
  const auto mapping = std::ranges::find(policy.dscp, result.qci, &DscpMapping::qci);
  if (mapping != policy.dscp.end()) result.dscp = mapping->dscp;
  if (!result.counted) return result;

  result.barred = plan.allowance(stage, category).barred;
  result.audio = std::min(level.audio, priority.maximum.value_or(level.audio));
  if (level.video) result.video = std::min(*level.video, priority.maximum.value_or(*level.video));
  result.holding_limit = policy.holding_limit(stage, category, attributes.emergency_service);
  return result;
}

std::vector<Finding> findings(const Policy& policy, const Explanation& explanation) {
  const auto number = [](auto value) { return std::to_string(value); };
  const auto truth = [](bool value) { return value ? "true" : "false"; };
  const auto if_counted = [&](const std::string& value) { return explanation.counted ? value : "none"; };
  const Arp& arp = explanation.priority->arp;
  const HoldingLimit* holding = explanation.holding_limit;
  const AccessBarring* barring = explanation.access.barring;
  return {
      {"rule", explanation.priority->rule},
      {"qci", number(explanation.qci.value)},
      {"arp", number(arp.level.value)},
      {"may_preempt", truth(arp.may_preempt)},
      {"preemptable", truth(arp.preemptable)},
      {"category", if_counted(policy.plan.categories[explanation.capacity.category].name)},
      {"level", if_counted(explanation.level->name)},
      {"audio", or_none(explanation.audio, format_bitrate)},
      {"video", or_none(explanation.video, format_bitrate)},
      {"barred", truth(explanation.barred)},
      {"limit", if_counted(or_none(explanation.capacity.limit, format_bitrate))},
      {"sessions", if_counted(number(explanation.capacity.sessions))},
      {"holding_limit", or_none(holding, [](const auto& limit) { return format_duration(limit.limit); })},
      {"holding_action", or_none(holding, [](const auto& limit) { return name_of(limit.action); })},
      {"dscp", or_none(explanation.dscp, dscp_name)},
      {"access_class", or_none(explanation.access.access_class, number)},
      {"barring_factor", or_none(barring, [](const auto& advice) { return format_share(advice.factor); })},
      {"rating_group", or_none(explanation.charging.rating_group, number)},
      {"online", or_none(explanation.charging.online, truth)},
      {"offline", or_none(explanation.charging.offline, truth)},
  };
}

}  // namespace bluelight
