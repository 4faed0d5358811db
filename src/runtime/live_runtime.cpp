#include "runtime/live_runtime.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include <spdlog/spdlog.h>

#include "runtime/event_loop.hpp"
#include "runtime/log_lines.hpp"
#include "runtime/open_store.hpp"
#include "runtime/stored_state.hpp"
#include "store/writer.hpp"

namespace bluelight {
namespace {

/// The store is looked at this often in its stall time, so that a pause of the whole process is no stall.
constexpr int looks_per_stall = 6;

Urgency urgency_of_effect(const Effect& effect) {
  return std::visit(
      [](const auto& each) {
        if constexpr (requires { each.urgency; }) return each.urgency;
        return Urgency::background;
      },
      effect);
}

/// A fault in one answer must not cost the others of its commit.
template <class Callback, class Argument>
void call_guarded(const Callback& callback, const Argument& argument) {
  try {
    callback(argument);
  } catch (const std::exception& error) {
    spdlog::error("daemon.fault cause=\"{}\" advice=\"one answer was lost; report this line\"", error.what());
  }
}

/// What waits for the commit of one change set.
struct Waiting {
  std::vector<Runtime::Committed> callbacks;
  std::vector<Effect> effects;
  std::size_t changes = 0;
};

/// Each turn runs the engine's timers, and hands all that has changed since the last turn to the writer as
/// one change set.
class RunningEngine final : public LiveRuntime {
 public:
  RunningEngine(boost::asio::io_context& io, const Clock& clock, std::shared_ptr<const Policy> policy,
                const RuntimeSettings& settings, std::unique_ptr<OpenStore> store)
      : io_(io),
        clock_(clock),
        settings_(settings.store),
        engine_(std::move(policy), settings.engine),
        store_(std::move(store)) {}

  Expected<void> restore() {
    const auto counters = store_->with_reader([&](store::Reader& reader) {
      return restore_state(reader, engine_, now()).and_then([&] { return reader.counters(); });
    });
    if (!counters) return fail(counters.error());
    last_entry_ = counters->last_entry;
    engine().resume(counters->next_id, now());
    writer_.emplace(store_->backend(), clock_, settings_, counters->next_id,
                    [this] { soon(&RunningEngine::take_outcomes); });
    return {};
  }

  void configure(const RuntimeSettings& settings) override {
    settings_ = settings.store;
    writer_->change_settings(settings_);
    engine().change_options(settings.engine);
  }

  bool close() override {
    const bool stored = writer_->finish();
    store_.reset();
    return stored;
  }

  [[nodiscard]] Time now() const override { return clock_.now(); }
  [[nodiscard]] const Engine& view() const override { return engine_; }

  Engine& engine() override {
    ask_for_turn();
    return engine_;
  }

  void after_commit(Urgency urgency, Committed then) override {
    changes().urgency = std::min(set_.urgency, urgency);
    waiting_.callbacks.push_back(std::move(then));
  }

  void on_effect(std::function<void(const Effect&)> listener) override {
    listeners_.push_back(std::move(listener));
  }

  [[nodiscard]] store::Health health() const override { return writer_->health(); }

  std::uint64_t append(store::Log log, store::LogEntry entry) override {
    entry.id = ++last_entry_.at(static_cast<std::size_t>(log));
    if (entry.time == Time{}) entry.time = now();
    changes().entries.push_back({log, std::move(entry)});
    return last_id(log);
  }

  [[nodiscard]] std::uint64_t last_id(store::Log log) const override {
    return last_entry_.at(static_cast<std::size_t>(log));
  }

  Expected<std::vector<store::LogEntry>> read(const store::LogQuery& query) override {
    return store_->with_reader([&](store::Reader& reader) { return reader.read(query); });
  }

  void on_record(std::function<void(const Effect&)> recorder) override {
    recorders_.push_back(std::move(recorder));
  }

  void on_directory_change(std::function<void(const DirectoryChange&)> watcher) override {
    watchers_.push_back(std::move(watcher));
  }

  void emit(Event event) override {
    if (event.time == Time{}) event.time = now();
    engine().take_effects(fresh_effects_);
    fresh_effects_.emplace_back(std::move(event));
  }

  void put(store::Document document) override {
    changes().keyed.push_back({store::Shelf::documents, std::move(document.kind), std::move(document.key),
                               std::move(document.body)});
  }

  void erase(std::string_view kind, std::string_view key) override {
    changes().keyed.push_back({store::Shelf::documents, std::string(kind), std::string(key)});
  }

  Expected<std::vector<store::Document>> documents(std::string_view kind) override {
    return store_->with_reader([&](store::Reader& reader) { return reader.documents(kind); });
  }

  std::optional<store::Token> authenticate(std::string_view secret) override {
    return fresh_tokens().find(secret);
  }

  std::vector<store::Token> tokens() override { return fresh_tokens().all(); }

 private:
  using Outcome = store::Writer::Outcome;

  /// An emergency must get in while the store cannot be read, so the last known tokens then stand.
  const store::TokenBook& fresh_tokens() {
    std::ignore = store_->tokens().refresh();
    return store_->tokens();
  }

  void soon(void (RunningEngine::*step)()) {
    run_soon(io_, [weak = std::weak_ptr(self_), step] {
      if (const auto self = weak.lock(); self && (*self)->store_) ((*self)->*step)();
    });
  }

  store::ChangeSet& changes() {
    ask_for_turn();
    return set_;
  }

  void ask_for_turn() {
    if (!std::exchange(turn_asked_, true)) soon(&RunningEngine::turn);
  }

  void turn() {
    turn_asked_ = false;
    if (const auto deadline = engine_.next_deadline(); deadline && *deadline <= now() && !is_behind()) {
      engine_.advance(now());
    }
    submit();
    set_alarms();
  }

  /// A mass change goes no faster than the store, so it never builds a backlog.
  [[nodiscard]] bool is_behind() const { return changes_in_flight_ > settings_.batch * 4; }

  void submit() {
    Transaction changed;
    take_changes(engine_, set_, watchers_.empty() ? nullptr : &changed);
    show_watchers(changed);
    engine_.take_effects(fresh_effects_);
    while (!fresh_effects_.empty()) record(std::exchange(fresh_effects_, {}));

    if (set_.empty() && waiting_.callbacks.empty() && waiting_.effects.empty()) return;

    set_.serial = ++last_serial_;
    waiting_.changes = set_.size();
    changes_in_flight_ += set_.size();
    in_flight_.emplace_hint(in_flight_.end(), last_serial_, std::exchange(waiting_, {}));
    writer_->submit(std::exchange(set_, {}));
  }

  void show_watchers(const Transaction& changes) const {
    for (const DirectoryChange& change : changes) {
      for (const auto& watcher : watchers_) call_guarded(watcher, change);
    }
  }

  void record(std::vector<Effect> effects) {
    for (const Effect& effect : effects) {
      set_.urgency = std::min(set_.urgency, urgency_of_effect(effect));
      log_effect(effect);
      if (!std::holds_alternative<Event>(effect) && !std::holds_alternative<UsageRecord>(effect)) continue;
      for (const auto& recorder : recorders_) call_guarded(recorder, effect);
    }
    if (waiting_.effects.empty()) {
      waiting_.effects = std::move(effects);
    } else {
      std::ranges::move(effects, std::back_inserter(waiting_.effects));
    }
  }

  void set_alarms() {
    if (!in_flight_.empty() && !stall_alarm_.is_set()) stall_alarm_.set(settings_.stall / looks_per_stall);
    const auto deadline = engine_.next_deadline();
    if (!deadline || is_behind()) return;
    const Duration delay = *deadline - now();
    if (delay <= Duration::zero()) {
      ask_for_turn();
    } else if (!engine_alarm_.is_set() || *deadline < alarm_time_) {
      // An alarm that rings early costs one idle turn; moving it for each call would cost a system call.
      alarm_time_ = *deadline;
      engine_alarm_.set(std::min<Duration>(delay, std::chrono::hours{1}));
    }
  }

  void take_outcomes() {
    const bool was_behind = is_behind();
    for (const auto& [kind, serial] : writer_->take_outcomes()) {
      switch (kind) {
        case Outcome::Kind::stored:
          release(serial, true);
          break;
        case Outcome::Kind::unstored:
          while (!in_flight_.empty() && in_flight_.begin()->first <= serial) {
            release(in_flight_.begin()->first, false);
          }
          break;
        case Outcome::Kind::failed:
          emit({.type = "store.failing",
                .alarm = true,
                .details = {
                    {"cause", health().cause},
                    {"advice", std::string("calls go on from memory; mend the disk, and do not restart "
                                           "until it has recovered")}}});
          break;
        case Outcome::Kind::recovered:
          emit({.type = "store.recovered",
                .details = {{"lost_entries", static_cast<std::int64_t>(health().lost_entries)}}});
          break;
      }
    }
    if (was_behind) ask_for_turn();
  }

  void release(std::uint64_t serial, bool stored) {
    const auto found = in_flight_.extract(serial);
    if (!found) return;
    changes_in_flight_ -= found.mapped().changes;
    for (const Committed& callback : found.mapped().callbacks) call_guarded(callback, stored);
    for (const Effect& effect : found.mapped().effects) {
      for (const auto& listener : listeners_) call_guarded(listener, effect);
    }
  }

  void look_for_stall() {
    const bool moved = std::exchange(steps_seen_, writer_->steps()) != writer_->steps();
    looks_in_vain_ = moved || in_flight_.empty() ? 0 : looks_in_vain_ + 1;
    if (looks_in_vain_ >= looks_per_stall) {
      looks_in_vain_ = 0;
      writer_->give_up(fmt::format("the store {} does not answer (timers.store_stall)", settings_.location));
    }
    if (!in_flight_.empty()) stall_alarm_.set(settings_.stall / looks_per_stall);
  }

  boost::asio::io_context& io_;
  const Clock& clock_;
  std::shared_ptr<RunningEngine*> self_ = std::make_shared<RunningEngine*>(this);
  store::Settings settings_;
  Engine engine_;
  std::unique_ptr<OpenStore> store_;
  std::array<std::uint64_t, store::log_count> last_entry_{};
  std::vector<std::function<void(const Effect&)>> listeners_;
  std::vector<std::function<void(const Effect&)>> recorders_;
  std::vector<std::function<void(const DirectoryChange&)>> watchers_;

  // Of the coming turn.
  bool turn_asked_ = false;
  store::ChangeSet set_;
  std::vector<Effect> fresh_effects_;
  Waiting waiting_;

  std::uint64_t last_serial_ = 0;
  std::map<std::uint64_t, Waiting> in_flight_;
  std::size_t changes_in_flight_ = 0;

  Alarm engine_alarm_{io_, [this] { ask_for_turn(); }};
  Time alarm_time_{};
  Alarm stall_alarm_{io_, [this] { look_for_stall(); }};
  std::uint64_t steps_seen_ = 0;
  int looks_in_vain_ = 0;

  std::optional<store::Writer> writer_;  ///< Last, so that its thread ends before anything that it uses.
};

}  // namespace

Expected<std::unique_ptr<LiveRuntime>> LiveRuntime::open(boost::asio::io_context& io, const Clock& clock,
                                                         std::shared_ptr<const Policy> policy,
                                                         const RuntimeSettings& settings) {
  auto store = OpenStore::open(settings.store);
  if (!store) return fail(store.error());
  auto runtime = std::make_unique<RunningEngine>(io, clock, std::move(policy), settings, std::move(*store));
  if (const auto restored = runtime->restore(); !restored) return fail(restored.error());
  return runtime;
}

}  // namespace bluelight
