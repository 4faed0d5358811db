#include "api/exchange.hpp"

#include "api/traffic.hpp"
#include "base/overloaded.hpp"

namespace bluelight::api {

Exchange::Exchange(Context& context, Traffic& traffic, const Route& route, Request request,
                   std::shared_ptr<http::Responder> responder)
    : context_(context),
      traffic_(traffic),
      route_(route),
      request_(std::move(request)),
      responder_(std::move(responder)),
      arrived_(context.clock.now()) {}

/// What any node may answer rests on what all of them write. On a copy that lags, raising an emergency that
/// was just cleared elsewhere would change nothing, and the clearing would then stand.
void Exchange::begin() {
  if (!route_.on_standby || route_.roles.empty()) return submit(std::cref(route_.handler));
  context_.scheduler.submit(route_.urgency, [this, self = shared_from_this()] {
    const auto go_on = context_.scheduler.guard([self] { self->submit(std::cref(self->route_.handler)); });
    if (!context_.storage.await_news(go_on)) run(route_.handler);
  });
}

void Exchange::submit(Handler handler) {
  context_.scheduler.submit(
      route_.urgency, [self = shared_from_this(), handler = std::move(handler)] { self->run(handler); });
}

void Exchange::finish(http::Response response) {
  traffic_.count(&route_, response.status);
  if (request_.wait == Duration{}) traffic_.time(route_.urgency, context_.clock.now() - arrived_);
  responder_->respond(std::move(response));
}

void Exchange::run(const Handler& handler) {
  request_.engine = &context_.runtime.view();
  request_.now = context_.runtime.now();
  if (Caller& caller = request_.caller; caller.role == Role::responder) {
    const User* user = request_.directory().find_user(caller.user);
    caller.agency = user ? user->agency : "";
  }
  attempt([&] { carry_out(handler(request_)); });
}

void Exchange::carry_out(Answer answer) {
  std::visit(Overloaded{
                 [this](json::object& body) { finish_json(std::move(body)); },
                 [this](http::Response& response) { finish(std::move(response)); },
                 [this](Problem& problem) { finish(to_response(problem)); },
                 [this](Write& change) { write(std::move(change)); },
                 [this](Offload& work) { offload(std::move(work)); },
                 [this](Resume& rest) { submit(std::move(rest.handler)); },
                 [this](Await& wait) {
                   wait.begin([self = shared_from_this()](Handler rest) { self->submit(std::move(rest)); });
                 },
                 [this](Stream& stream) {
                   traffic_.count(&route_, 200);
                   stream.begin(std::move(responder_));
                 },
             },
             answer.kind);
}

void Exchange::finish_json(json::object body) {
  constexpr std::size_t long_page = 16;
  const json::value* items = body.if_contains("items");
  if (!items || items->as_array().size() < long_page) return finish(json_response(std::move(body)));
  // Writing out and freeing a long page takes milliseconds, which the engine need not spend.
  context_.quick.post([self = shared_from_this(), body = std::move(body)]() mutable {
    self->finish(json_response(std::move(body)));
  });
}

void Exchange::offload(Offload offload) {
  Worker& worker = route_.import || route_.urgency == Urgency::background ? context_.bulk : context_.quick;
  worker.post([self = shared_from_this(), work = std::move(offload.work)] {
    self->attempt([&] { self->submit(work(self->request_)); });
  });
}

void Exchange::attempt(const Job& step) {
  if (!survive(step) && responder_) finish(to_response(internal_fault()));
}

}  // namespace bluelight::api
