#pragma once

#include <memory>

#include "api/context.hpp"
#include "api/route.hpp"

namespace bluelight::api {

class Traffic;

/// One request, from its handler to its response. It is on one thread at a time: the engine's, but for an
/// Offload.
class Exchange : public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(Context& context, Traffic& traffic, const Route& route, Request request,
           std::shared_ptr<http::Responder> responder);

  /// Any thread may call these three.
  void begin();
  void submit(Handler handler);
  void finish(http::Response response);

 private:
  void run(const Handler& handler);
  void carry_out(Answer answer);
  void finish_json(json::object body);
  void offload(Offload offload);
  void attempt(const Job& step);

  // In write.cpp.
  void write(Write write);
  [[nodiscard]] bool may_go_unstored() const;
  Expected<Done, Problem> apply(Write& write);
  void record(const Subject& subject);
  void on_commit(bool stored);
  void await_gateway(Duration pause);
  void answer_write();

  Context& context_;
  Traffic& traffic_;
  const Route& route_;
  Request request_;
  std::shared_ptr<http::Responder> responder_;
  Time arrived_;

  Done done_;
  Handler then_;
  int status_ = 200;
  bool stored_ = true;
  std::size_t settled_ = 0;  ///< How many of the first calls are known to be no longer pending.
};

}  // namespace bluelight::api
