#include "runtime/membership.hpp"

#include <utility>

#include "runtime/stored_state.hpp"
#include "store/failure.hpp"

namespace bluelight {

using store::NodeRole;

Membership::Membership(boost::asio::io_context& io, const Clock& clock, const store::Settings& settings,
                       OpenStore& store, Engine& engine, Host& host)
    : clock_(clock),
      location_(settings.location),
      store_(store),
      cluster_(*store.cluster()),
      engine_(engine),
      host_(host),
      follower_(engine),
      news_wait_(io, clock, settings.lease / 8) {
  engine.stand_by();
}

void Membership::join(store::Introduction introduction, LiveRuntime::Fate fate) {
  fate_ = std::move(fate);
  const auto on_engines_thread = [this](auto step) {
    return [this, step](const std::string& cause) { host_.soon([step, cause] { step(cause); }); };
  };
  const auto decode = [this](store::News news) {
    host_.soon(
        [this, read = std::make_shared<Expected<ReadNews>>(ReadNews::of(std::move(news)))] { hear(*read); });
  };
  cluster_.join(
      std::move(introduction),
      {.news = decode,
       .tokens_changed = [this] { return store_.read_tokens(); },
       .store_lost = on_engines_thread([this](const std::string& cause) { host_.lose_store(cause); }),
       .news_lost = on_engines_thread([this](const std::string& cause) { warn_of_unreadable(cause); }),
       .dismissed = on_engines_thread([this](const std::string& cause) { end(fate_.dismissed, cause); })});
}

void Membership::hold_back(store::ChangeSet& set, std::vector<Effect>& effects, std::uint64_t serial) {
  if (is_active()) return;
  set.next_id = 0;  // It has only followed the active node's.
  follower_.keep_events(std::exchange(effects, {}), serial);
}

bool Membership::await_news(std::function<void()> then) {
  if (!cluster_.place().reaches_store) return false;
  news_wait_.add(cluster_.ask_for_news(), std::move(then));
  return true;
}

store::Place Membership::place() const {
  store::Place place = cluster_.place();
  place.role = role_;
  return place;
}

void Membership::hear(Expected<ReadNews>& news) {
  if (has_ended_) return;
  const auto of_store = [this](const std::string& fault) {
    return store::Failure(fault).sentence(location_);
  };
  if (!news) return end(fate_.failed, of_store(news.error()));
  if (role_ == NodeRole::loading && !news->unreadable.empty())
    return end(fate_.failed, of_store(news->unreadable.front()));
  // First, so that the next news comes even if this throws.
  cluster_.news_taken();
  for (const std::string& fault : news->unreadable) warn_of_unreadable(of_store(fault));

  if (news->rest.set_back) store_again(*news->rest.set_back);
  host_.submit();

  for (const DirectoryChange& change : follower_.take(*news, role_, clock_.now())) host_.show(change);
  if (news->rest.takeover) take_over(*news->rest.takeover);
  if (is_active()) note_cursor(news->rest.revision);
  news_wait_.release(news->rest.answers);
  if (news->rest.loaded) {
    role_ = NodeRole::standby;
    host_.emit({.type = "node.standby", .details = {{"region", place().region}}});
  }
}

void Membership::take_over(store::News::Takeover& takeover) {
  host_.resume(takeover.counters, follower_.take_kept_events());
  role_ = NodeRole::active;
  const store::Place taken = place();
  host_.emit({.type = "node.active",
              .details = {{"region", taken.region}, {"term", static_cast<std::int64_t>(taken.term)}}});
  // A misspelt name would otherwise pass for a second active node.
  if (taken.term == 1 && !takeover.other_regions.empty())
    host_.emit({.type = "region.new",
                .alarm = true,
                .details = {{"region", taken.region}, {"others", takeover.other_regions}}});
  store_.with_documents(std::move(takeover.documents), fate_.took_over);
}

/// This node's memory is now the only good copy.
void Membership::store_again(const std::vector<std::uint64_t>& stored_sessions) {
  host_.submit();
  take_everything(engine_, stored_sessions, host_.changes());
  host_.changes().keyed.push_back(
      {store::Shelf::state, std::string(store::set_back_kind), "", format_time(clock_.now())});
  cursor_ = 0;

  const std::string advice =
      "calls and the directory are stored again; check tokens, webhooks, holds and the policy";
  host_.emit({.type = "store.set-back", .alarm = true, .details = {{"advice", advice}}});
}

void Membership::note_cursor(std::uint64_t revision) {
  if (revision <= cursor_) return;
  cursor_ = revision;
  host_.changes().keyed.push_back(
      {store::Shelf::state, std::string(store::cursor_kind), "", std::to_string(cursor_)});
}

void Membership::warn_of_unreadable(const std::string& cause) {
  const std::string advice =
      "this node misses others' changes; mend the cause, or upgrade it to their version";
  host_.emit({.type = "store.unreadable", .alarm = true, .details = {{"cause", cause}, {"advice", advice}}});
}

void Membership::end(const std::function<void(const std::string&)>& fate, const std::string& cause) {
  if (std::exchange(has_ended_, true)) return;
  role_ = NodeRole::loading;
  fate(cause);
}

}  // namespace bluelight
