#include "sites/link.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "base/units.hpp"
#include "http/url.hpp"

namespace bluelight::sites {
namespace {

constexpr Duration link_tick = std::chrono::milliseconds{100};

constexpr int too_large = 413;

/// The body of a 200.
Expected<std::string> body_of(http::Outcome outcome) {
  if (!outcome) return fail(outcome.error());
  if (outcome->status == 200) return std::move(outcome->body);
  const auto detail = records::read(json_or_null(outcome->body),
                                    [](const records::Field& problem) { return problem["detail"].text(); });
  return fail(fmt::format("the centre answered {}: {}", outcome->status,
                          printable(detail.value_or(std::string(http::status_text(outcome->status))))));
}

Expected<Update> update_in(const std::string& body) {
  return read_update(json_or_null(body)).map_error([](const std::string& cause) {
    return "the centre's answer cannot be read (" + cause + ")";
  });
}

}  // namespace

void Link::Pace::finish(bool answered, Time now, Duration timeout) {
  const Duration taken = now - started;
  if (!answered && taken >= timeout) items = std::max<std::size_t>(items / 4, 1);
  if (answered && taken < timeout / 4) items = std::min(items * 2, Pace().items);
}

void Link::follow_settings() {
  if (centre_ == settings_.centre) return;
  centre_ = settings_.centre;
  state_ = centre_.empty() ? LinkState::none : LinkState::connecting;
  since_ = ports_.runtime.now();
  upstream_.clear();
  fault_.clear();
  ++pulls_;
  if (turn_ != Turn::pushing) turn_ = Turn::idle;
  if (centre_.empty() || std::exchange(ticking_, true)) return;
  client_.emplace();
  ports_.later({}, [this] { tick(); });
}

std::string Link::url() const { return centre_.empty() ? "" : centre_[choice_ % centre_.size()]; }

void Link::tick() {
  advance();
  ports_.later(link_tick, [this] { tick(); });
}

bool Link::is_free(const Lane& lane) const {
  return state_ == LinkState::up && !lane.busy && ports_.runtime.now() >= lane.rest_until;
}

void Link::advance() {
  if (state_ == LinkState::none || ports_.runtime.now() < rest_until_) return;
  if (const Stretch* stretch = is_free(entries_) ? outbox_.first_stretch() : nullptr) push_entries(*stretch);
  if (copy_.busy() || turn_ == Turn::pulling || turn_ == Turn::pushing) return;
  if (!pull_due_ && is_free(changes_) && outbox_.count_changes() > 0) return push_changes();
  if (turn_ == Turn::idle) pull(state_ == LinkState::up && !pull_due_ && !more_);
}

http::Outgoing Link::request(std::string_view target) const {
  return {.url = fmt::format("{}/v1/sites/{}", url(), target),
          .headers = {{"Authorization", "Bearer " + settings_.token}},
          .timeout = settings_.timeout,
          .ca_file = settings_.ca_file,
          .max_kept = largest_envelope};
}

/// The way of an import takes more, but may have to wait behind a roster.
http::Outgoing Link::work_request(const Lane& lane) const { return request(lane.bulky ? "import" : "work"); }

void Link::pull(bool patient) {
  // A bundle has put its own records in place of those that the cursor counts.
  if (afresh_due_ || bundles_ != copy_.bundles()) cursor_.clear();
  afresh_due_ = false;
  bundles_ = copy_.bundles();
  pull_pace_.started = ports_.runtime.now();
  turn_ = patient ? Turn::waiting : Turn::pulling;
  const Duration wait = patient ? settings_.poll : Duration{};
  http::Outgoing outgoing = request("updates");
  outgoing.url += http::query_text({{"site", settings_.name},
                                    {"cursor", cursor_},
                                    {"limit", std::to_string(pull_pace_.items)},
                                    {"wait", fmt::format("{}ms", wait.count() / 1000)}});
  outgoing.timeout += wait;
  client_->send(std::move(outgoing), [this, number = ++pulls_](http::Outcome outcome) {
    ports_.later({}, [this, number, update = body_of(std::move(outcome)).and_then(update_in)]() mutable {
      if (number == pulls_) pulled(std::move(update));
    });
  });
}

void Link::pulled(Expected<Update> update) {
  const bool waited = std::exchange(turn_, Turn::idle) == Turn::waiting;
  pull_pace_.finish(update.has_value(), ports_.runtime.now(), settings_.timeout);
  if (!update) return set_down(update.error());
  if (!update->unreadable.empty()) ports_.storage.emit(unreadable_event(settings_.name, update->unreadable));
  // A centre whose api.max_wait is zero answers at once.
  if (waited && update->empty()) rest_until_ = pull_pace_.started + link_tick;
  // Kept even in a ring, so that the other sites in it see the ring too.
  upstream_ = update->upstream;
  if (const auto self = std::ranges::find(upstream_, node_); self != upstream_.end()) {
    upstream_.erase(self, upstream_.end());
    return set_down("the centre is this node, or follows it");
  }
  set_up();
  cursor_ = update->cursor;
  more_ = update->more;
  pull_due_ = false;
  copy_.take(std::make_shared<const Update>(std::move(*update)),
             [this] { ports_.later({}, [this] { advance(); }); });
}

void Link::push_changes() {
  ++pulls_;
  turn_ = Turn::pushing;
  changes_.busy = true;
  changes_.pace.started = ports_.runtime.now();
  ports_.aside([this, outgoing = work_request(changes_), work = Work{.site = settings_.name},
                changes = outbox_.first_changes(changes_.pace.items)]() mutable {
    for (const auto& change : changes) work.changes.push_back(*change);
    send(std::move(outgoing), work, changes_, [this, changes] {
      for (const auto& change : changes) copy_.replica().confirm(*change);
    });
  });
}

void Link::push_entries(const Stretch& stretch) {
  entries_.busy = true;
  entries_.pace.started = ports_.runtime.now();
  // Once all so far is committed, an entry that the store lacks is past its retention.
  Stretch due = stretch;
  due.last = std::min(stretch.last, ports_.storage.last_id(stretch.log));
  ports_.after_commit([this, due] {
    const bool committed = !ports_.storage.health().failing;
    ports_.aside([this, due, committed, most = entries_.pace.items, outgoing = work_request(entries_),
                  work = Work{.site = settings_.name}]() mutable {
      auto entries = ports_.storage.read(due.query(most));
      if (!entries || !committed) {
        return ports_.later({},
                            [this] { entries_ = {.rest_until = ports_.runtime.now() + settings_.retry}; });
      }
      const std::uint64_t last = entries->empty() ? due.last : entries->back().id;
      for (store::LogEntry& entry : *entries) work.entries.push_back({due.run, due.log, std::move(entry)});
      send(std::move(outgoing), work, entries_,
           [this, due, last] { outbox_.confirm(due.run, due.log, last); });
    });
  });
}

/// For any thread.
void Link::send(http::Outgoing request, const Work& work, Lane& lane, Job confirm) {
  request.body = write_work(work);

  request.headers.emplace_back("Content-Type", "application/x-ndjson");
  client_->send(std::move(request), [this, &lane, confirm = std::move(confirm)](http::Outcome answer) {
    const int status = answer ? answer->status : 0;
    ports_.later({},
                 [this, &lane, confirm, status, outcome = body_of(std::move(answer)).and_then(read_outcome)] {
                   pushed(outcome, status, lane, confirm);
                 });
  });
}

void Link::pushed(const Expected<Outcome>& outcome, int status, Lane& lane, const Job& confirm) {
  const Time now = ports_.runtime.now();
  lane.busy = false;
  lane.pace.finish(status != 0, now, settings_.timeout);
  if (turn_ == Turn::pushing && !changes_.busy) {
    turn_ = Turn::idle;
    pull_due_ = true;
  }
  if (outcome) {
    lane.bulky = false;
    confirm();
    report(*outcome);
  } else if (status == too_large && !lane.bulky) {
    lane.bulky = true;
  } else {
    lane.rest_until = now + settings_.retry;
    status == 0 ? set_down(outcome.error()) : set_refused(outcome.error());
  }
  advance();
}

void Link::report(const Outcome& outcome) {
  refusal_.clear();
  conflicts_ += outcome.conflict_count;
  if (outcome.changes + outcome.repeats > 0) copy_.refuse_bundles_before(outcome.time);
  if (outcome.unreadable > 0)
    ports_.storage.emit(unreadable_event(settings_.name, "the centre cannot read some of this site's work"));
  const Directory& directory = ports_.directory();
  for (const Conflict& conflict : outcome.conflicts)
    ports_.storage.emit(
        conflict_event(directory, look_up(directory, conflict.record), conflict, settings_.name));
}

void Link::set_refused(const std::string& cause) {
  if (refusal_.empty())
    ports_.storage.emit({.type = "site.work-refused", .alarm = true, .details = {{"cause", cause}}});
  refusal_ = cause;
}

void Link::set_up() {
  if (std::exchange(state_, LinkState::up) == LinkState::up) return;
  since_ = ports_.runtime.now();
  ports_.storage.emit({.type = "site.link-up", .details = {{"centre", url()}}});
}

void Link::set_down(std::string cause) {
  if (state_ == LinkState::none) return;
  fault_ = std::move(cause);
  if (std::exchange(state_, LinkState::down) != LinkState::down) {
    since_ = ports_.runtime.now();
    ports_.storage.emit({.type = "site.link-down",
                         .alarm = true,
                         .details = {{"centre", url()},
                                     {"cause", fault_},
                                     {"advice", std::string("calls go on, and the site's work is kept")}}});
  }
  if (turn_ != Turn::pushing) turn_ = Turn::idle;
  ++pulls_;
  ++choice_;
  pull_due_ = true;
  rest_until_ = ports_.runtime.now() + settings_.retry;
}

}  // namespace bluelight::sites
