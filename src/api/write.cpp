// A Write: apply, record, commit, wait for the gateway, answer.

#include <algorithm>

#include <fmt/format.h>

#include "api/exchange.hpp"
#include "api/journal.hpp"

namespace bluelight::api {
namespace {

constexpr std::size_t most_calls_listed = 10'000;
constexpr std::size_t longest_recorded_body = std::size_t{64} << 10;

json::value count_touched(const Done& done) {
  return done.calls_unknown ? json::value() : json::value(done.calls.size());
}

Problem directory_problem(const DirectoryError& error) {
  Problem problem = invalid(error.field, error.cause);
  if (error.kind == DirectoryError::Kind::conflict) problem.status = 409;
  return problem;
}

}  // namespace

void Exchange::write(Write write) {
  if (const store::Health health = context_.storage.health(); health.failing && !may_go_unstored()) {
    const std::string cause = request_.caller.network_wide() ? ": " + health.cause : "";
    return finish(
        to_response({.status = 503, .detail = "nothing was changed: the store is failing" + cause}));
  }
  auto done = apply(write);
  if (!done) return finish(to_response(done.error()));
  done_ = std::move(*done);
  done_.calls_unknown |= context_.storage.place().role != store::NodeRole::active;
  status_ = write.status;
  then_ = std::move(write.then);
  record(write.subject);
  context_.runtime.after_commit(
      route_.urgency,
      context_.scheduler.guard([self = shared_from_this()](bool stored) { self->on_commit(stored); }));
}

/// A standby's change has no effect but through the store.
bool Exchange::may_go_unstored() const {
  return route_.urgency == Urgency::emergency && context_.storage.place().role == store::NodeRole::active;
}

Expected<Done, Problem> Exchange::apply(Write& write) {
  Engine& engine = context_.runtime.engine();
  if (write.change) return write.change(engine);
  auto calls = engine.change_directory(std::move(write.transaction), request_.now);
  if (!calls) return fail(write.explain ? write.explain(calls.error()) : directory_problem(calls.error()));
  return Done{write.show ? write.show(engine.directory()) : json::object{}, std::move(*calls)};
}

void Exchange::record(const Subject& subject) {
  json::object entry{{"by", request_.caller.name},
                     {"token", request_.caller.token},
                     {"role", name_of(request_.caller.role)},
                     {"method", name_of(route_.method)},
                     {"path", fmt::format("/{}", fmt::join(request_.http.path, "/"))},
                     {"calls_touched", count_touched(done_)}};
  if (!subject.details.empty()) {
    entry["details"] = subject.details;
  } else if (const std::size_t bytes = request_.http.body.text.size(); bytes > longest_recorded_body) {
    entry["details"] = json::object{{"body_bytes", bytes}};
  } else {
    entry["details"] = request_.document;
  }
  append_entry(context_.storage, store::Log::audit,
               {.time = request_.now,
                .type = fmt::format("{} {}", name_of(route_.method), route_.path),
                .agency = subject.agency,
                .user = subject.user,
                .incident = subject.incident},
               entry);
}

void Exchange::on_commit(bool stored) {
  stored_ = stored;
  if (!stored && !may_go_unstored()) {
    return finish(
        to_response({.status = 503,
                     .detail = "the store failed: this node has the change, but a restart before the "
                               "store recovers would lose it. Repeat the request"}));
  }
  if (then_) return submit(std::exchange(then_, {}));
  await_gateway(std::chrono::microseconds{500});
}

void Exchange::await_gateway(Duration pause) {
  constexpr Duration longest_pause = std::chrono::milliseconds{20};
  const Duration left = arrived_ + request_.wait - context_.clock.now();
  if (left <= Duration{}) return answer_write();

  const Engine& engine = context_.runtime.view();
  const auto& calls = done_.calls;
  while (settled_ < calls.size() && engine.progress(calls[settled_]).state != Progress::State::pending)
    ++settled_;
  if (settled_ == calls.size()) return answer_write();
  const Duration next = std::min(pause + pause / 4, longest_pause);
  context_.scheduler.later(std::min(pause, left),
                           [self = shared_from_this(), next] { self->await_gateway(next); });
}

void Exchange::answer_write() {
  json::array calls;
  for (const CallId id : std::span(done_.calls).first(std::min(done_.calls.size(), most_calls_listed))) {
    const Progress progress = context_.runtime.view().progress(id);
    json::object call{{"id", std::to_string(static_cast<std::uint64_t>(id))},
                      {"outcome", name_of(progress.state)}};
    if (!progress.cause.empty()) call["cause"] = progress.cause;
    calls.push_back(std::move(call));
  }
  done_.body["stored"] = stored_;
  done_.body["calls"] = std::move(calls);
  done_.body["calls_touched"] = count_touched(done_);
  finish(json_response(std::move(done_.body), stored_ ? status_ : 202));
}

}  // namespace bluelight::api
