#include "runtime/live_runtime.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include <spdlog/spdlog.h>

#include "runtime/commits.hpp"
#include "runtime/follower.hpp"
#include "runtime/log_lines.hpp"
#include "runtime/news_wait.hpp"
#include "runtime/stored_state.hpp"
#include "store/failure.hpp"

namespace bluelight {
namespace {

using store::NodeRole;

Urgency urgency_of_effect(const Effect& effect) {
  return std::visit(
      [](const auto& each) {
        if constexpr (requires { each.urgency; }) return each.urgency;
        return Urgency::background;
      },
      effect);
}

Event unreadable(const std::string& cause) {
  return {
      .type = "store.unreadable",
      .alarm = true,
      .details = {
          {"cause", cause},
          {"advice",
           std::string("this node misses others' changes; mend the cause, or upgrade it to their version")}}};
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
class RunningEngine final : public LiveRuntime {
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

  Expected<void> restore() {
    if (store_->cluster() != nullptr) {
      engine_.stand_by();
      return {};
    }
    return store_
        ->with_reader([&](store::Reader& reader) {
          return restore_state(reader, engine_, now()).and_then([&] { return reader.counters(); });
        })
        .map([this](const store::Counters& counters) { resume(counters); });
  }

  void join(store::Introduction introduction, Fate fate) override {
    fate_ = std::move(fate);
    OpenStore* store = store_.get();
    store->cluster()->join(
        std::move(introduction),
        {.news =
             [this](store::News news) {
               soon([this, read = std::make_shared<Expected<ReadNews>>(ReadNews::of(std::move(news)))] {
                 hear(*read);
               });
             },
         .tokens_changed = [store] { return store->read_tokens(); },
         .store_lost =
             [this](const std::string& cause) { soon([this, cause] { commits_.writer().give_up(cause); }); },
         .news_lost = [this](const std::string& cause) { soon([this, cause] { emit(unreadable(cause)); }); },
         .dismissed =
             [this](const std::string& cause) {
               soon([this, cause] { meet_fate(fate_.dismissed, cause); });
             }});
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

  [[nodiscard]] bool may_answer() const override {
    return store_->cluster() == nullptr || (!met_fate_ && store_->cluster()->may_answer());
  }

  void after_commit(Urgency urgency, Committed then) override {
    changes().urgency = std::min(set_.urgency, urgency);
    waiting_.callbacks.push_back(std::move(then));
  }

  void on_effect(std::function<void(const Effect&)> listener) override {
    listeners_.push_back(std::move(listener));
  }

  [[nodiscard]] store::Health health() const override { return commits_.writer().health(); }

  [[nodiscard]] store::Place place() const override {
    store::Place place =
        store_->cluster() != nullptr ? store_->cluster()->place() : store::Place{settings_.region};
    place.role = role_;
    return place;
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
    if (store_->cluster() == nullptr || !place().reaches_store) return false;
    news_wait_.add(store_->cluster()->ask_for_news(), std::move(then));
    return true;
  }

  void emit(Event event) override {
    if (event.time == Time{}) event.time = now();
    if (role_ != NodeRole::active) return log_effect(std::move(event));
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
  /// Any thread may call it.
  template <class Step>
  void soon(Step step) {
    run_soon(io_, [weak = std::weak_ptr(self_), step = std::move(step)] {
      if (const auto self = weak.lock(); self && (*self)->store_) step();
    });
  }

  void resume(const store::Counters& counters) {
    for (std::size_t log = 0; log < store::log_count; ++log)
      last_entry_.at(log) = std::max(last_entry_.at(log), counters.last_entry.at(log));
    commits_.writer().assume_stored(counters.next_id);
    engine().resume(counters.next_id, now());
    role_ = NodeRole::active;
  }

  void hear(Expected<ReadNews>& news) {
    if (met_fate_) return;
    if (news && role_ == NodeRole::loading && !news->unreadable.empty())
      news = fail(news->unreadable.front());
    if (!news) return meet_fate(fate_.failed, store::Failure(news.error()).sentence(settings_.location));
    // The next news comes even if this has thrown.
    store_->cluster()->news_taken();
    for (const std::string& cause : news->unreadable)
      emit(unreadable(store::Failure(cause).sentence(settings_.location)));
    submit();
    for (const DirectoryChange& change : follower_.take(*news, role_, now())) show(change);
    if (news->rest.takeover) take_over(*news->rest.takeover);
    if (role_ == NodeRole::active && news->rest.revision > cursor_) {
      cursor_ = news->rest.revision;
      changes().keyed.push_back(
          {store::Shelf::state, std::string(store::cursor_kind), "", std::to_string(cursor_)});
    }
    news_wait_.release(news->rest.answers);
    if (news->rest.loaded) {
      role_ = NodeRole::standby;
      emit({.type = "node.standby", .details = {{"region", settings_.region}}});
    }
  }

  void take_over(store::News::Takeover& takeover) {
    resume(takeover.counters);
    fresh_effects_ = follower_.take_kept_events();
    emit({.type = "node.active",
          .details = {{"region", settings_.region}, {"term", static_cast<std::int64_t>(place().term)}}});
    store_->with_documents(std::move(takeover.documents), fate_.took_over);
  }

  void meet_fate(const std::function<void(const std::string&)>& fate, const std::string& cause) {
    if (std::exchange(met_fate_, true)) return;
    role_ = NodeRole::loading;
    fate(cause);
  }

  store::ChangeSet& changes() {
    ask_for_turn();
    return set_;
  }

  void ask_for_turn() {
    if (!std::exchange(turn_asked_, true)) soon([this] { turn(); });
  }

  void turn() {
    turn_asked_ = false;
    if (met_fate_) return;
    if (const auto deadline = engine_.next_deadline();
        deadline && *deadline <= now() && !commits_.is_behind())
      engine_.advance(now());
    submit();
    set_alarm();
  }

  void submit() {
    show_changes();
    engine_.take_effects(fresh_effects_);
    if (role_ != NodeRole::active) {
      set_.next_id = 0;  // It has only followed the active node's.
      follower_.keep_events(std::exchange(fresh_effects_, {}), commits_.next_serial());
    }
    while (!fresh_effects_.empty()) record(std::exchange(fresh_effects_, {}));
    if (set_.empty() && waiting_.callbacks.empty() && waiting_.effects.empty()) return;

    set_.serial = commits_.next_serial();
    if (store_->cluster() != nullptr) follower_.sent(set_);
    commits_.submit(std::exchange(set_, {}), std::exchange(waiting_, {}));
  }

  void show(const DirectoryChange& change) const {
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
    if (met_fate_) return;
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
  Follower follower_{engine_};
  std::uint64_t cursor_ = 0;  ///< The directory's revision, as this node last noted it in the store.
  NewsWait news_wait_{io_, clock_, settings_.lease / 8};
  std::atomic<NodeRole> role_ = NodeRole::loading;
  Fate fate_;
  bool met_fate_ = false;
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
