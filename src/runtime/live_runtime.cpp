#include "runtime/live_runtime.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include <spdlog/spdlog.h>

#include "runtime/commits.hpp"
#include "runtime/log_lines.hpp"
#include "runtime/membership.hpp"
#include "runtime/stored_state.hpp"

namespace bluelight {
namespace {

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

/// Each turn runs the engine's timers, and hands all that has changed since the last turn to the writer as
/// one change set.
class RunningEngine final : public LiveRuntime, Membership::Host {
 public:
  RunningEngine(boost::asio::io_context& io, const Clock& clock, std::shared_ptr<const Policy> policy,
                const RuntimeSettings& settings, std::unique_ptr<OpenStore> store)
      : io_(io),
        clock_(clock),
        settings_(settings.store),
        engine_(std::move(policy), settings.engine),
        store_(std::move(store)),
        commits_(io, clock, *store_, settings_, 0,
                 {.release = [this](const Waiting& waiting, bool stored) { release(waiting, stored); },
                  .emit = [this](Event event) { emit(std::move(event)); },
                  .caught_up = [this] { ask_for_turn(); }}) {}

  /// The store's threads end while this is still whole.
  ~RunningEngine() override { close(); }
  RunningEngine(const RunningEngine&) = delete;
  RunningEngine& operator=(const RunningEngine&) = delete;

  Expected<void> restore() {
    if (store_->cluster() != nullptr) {
      membership_.emplace(io_, clock_, settings_, *store_, engine_, static_cast<Host&>(*this));
      return {};
    }
    return store_
        ->with_reader([&](store::Reader& reader) {
          return restore_state(reader, engine_, now()).and_then([&] { return reader.counters(); });
        })
        .map([this](const store::Counters& counters) { resume(counters, {}); });
  }

  void join(store::Introduction introduction, Fate fate) override {
    if (membership_) membership_->join(std::move(introduction), std::move(fate));
  }

  void configure(const RuntimeSettings& settings) override {
    commits_.configure(settings.store);
    engine().change_options(settings.engine);
  }

  bool close() override {
    const bool stored = commits_.finish();
    store_.reset();
    return stored;
  }

  [[nodiscard]] Time now() const override { return clock_.now(); }
  [[nodiscard]] const Engine& view() const override { return engine_; }

  Engine& engine() override {
    ask_for_turn();
    return engine_;
  }

  [[nodiscard]] bool may_answer() const override { return !membership_ || membership_->may_answer(); }

  void after_commit(Urgency urgency, Committed then) override {
    changes().urgency = std::min(set_.urgency, urgency);
    waiting_.callbacks.push_back(std::move(then));
  }

  void on_effect(std::function<void(const Effect&)> listener) override {
    listeners_.push_back(std::move(listener));
  }

  [[nodiscard]] store::Health health() const override { return commits_.writer().health(); }

  [[nodiscard]] store::Place place() const override {
    return membership_ ? membership_->place() : store::Place{settings_.region};
  }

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

  void show_changes() override {
    Transaction changed;
    take_changes(engine_, set_, watchers_.empty() ? nullptr : &changed);
    for (const DirectoryChange& change : changed) show(change);
  }

  bool await_news(std::function<void()> then) override {
    return membership_ && membership_->await_news(std::move(then));
  }

  void emit(Event event) override {
    if (event.time == Time{}) event.time = now();
    if (membership_ && !membership_->is_active()) return log_effect(std::move(event));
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
    return store_->documents(kind);
  }

  std::optional<store::Token> authenticate(std::string_view secret) override {
    return store_->authenticate(secret);
  }

  std::vector<store::Token> tokens() override { return store_->fresh_tokens().all(); }

 private:
  void soon(std::function<void()> job) override {
    run_soon(io_, [weak = std::weak_ptr(self_), job = std::move(job)] {
      if (const auto self = weak.lock(); self && (*self)->store_) job();
    });
  }

  void resume(const store::Counters& counters, std::vector<Effect> events) override {
    for (std::size_t log = 0; log < store::log_count; ++log)
      last_entry_.at(log) = std::max(last_entry_.at(log), counters.last_entry.at(log));
    commits_.writer().assume_stored(counters.next_id);
    fresh_effects_ = std::move(events);
    engine().resume(counters.next_id, now());
  }

  void lose_store(const std::string& cause) override { commits_.writer().give_up(cause); }
  [[nodiscard]] bool has_ended() const { return membership_ && membership_->has_ended(); }

  store::ChangeSet& changes() override {
    ask_for_turn();
    return set_;
  }

  void ask_for_turn() {
    if (!std::exchange(turn_asked_, true)) soon([this] { turn(); });
  }

  void turn() {
    turn_asked_ = false;
    if (has_ended()) return;
    if (const auto deadline = engine_.next_deadline();
        deadline && *deadline <= now() && !commits_.is_behind())
      engine_.advance(now());
    submit();
    set_alarm();
  }

  void submit() override {
    show_changes();
    engine_.take_effects(fresh_effects_);
    if (membership_) membership_->hold_back(set_, fresh_effects_, commits_.next_serial());
    while (!fresh_effects_.empty()) record(std::exchange(fresh_effects_, {}));
    if (set_.empty() && waiting_.callbacks.empty() && waiting_.effects.empty()) return;

    set_.serial = commits_.next_serial();
    if (membership_) membership_->sent(set_);
    commits_.submit(std::exchange(set_, {}), std::exchange(waiting_, {}));
  }

  void show(const DirectoryChange& change) const override {
    for (const auto& watcher : watchers_) call_guarded(watcher, change);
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

  void set_alarm() {
    const auto deadline = engine_.next_deadline();
    if (!deadline || commits_.is_behind()) return;
    const Duration delay = *deadline - now();
    if (delay <= Duration::zero()) {
      ask_for_turn();
    } else if (!engine_alarm_.is_set() || *deadline < alarm_time_) {
      // An alarm that rings early costs one idle turn; moving it for each call would cost a system call.
      alarm_time_ = *deadline;
      engine_alarm_.set(std::min<Duration>(delay, std::chrono::hours{1}));
    }
  }

  void release(const Waiting& waiting, bool stored) const {
    if (has_ended()) return;
    for (const Committed& callback : waiting.callbacks) call_guarded(callback, stored);
    for (const Effect& effect : waiting.effects) {
      for (const auto& listener : listeners_) call_guarded(listener, effect);
    }
  }

  boost::asio::io_context& io_;
  const Clock& clock_;
  std::shared_ptr<RunningEngine*> self_ = std::make_shared<RunningEngine*>(this);
  const store::Settings settings_;  ///< As of the start.
  Engine engine_;
  std::optional<Membership> membership_;  ///< Before the store, whose threads call it.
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

  Alarm engine_alarm_{io_, [this] { ask_for_turn(); }};
  Time alarm_time_{};

  Commits commits_;  ///< Last, so that the writer's thread ends before anything that it uses.
};

}  // namespace

Expected<std::unique_ptr<LiveRuntime>> LiveRuntime::open(boost::asio::io_context& io, const Clock& clock,
                                                         std::shared_ptr<const Policy> policy,
                                                         const RuntimeSettings& settings,
                                                         store::Cluster::Start start) {
  auto store = OpenStore::open(settings.store, start);
  if (!store) return fail(store.error());
  auto runtime = std::make_unique<RunningEngine>(io, clock, std::move(policy), settings, std::move(*store));
  if (const auto restored = runtime->restore(); !restored) return fail(restored.error());
  return runtime;
}

}  // namespace bluelight
