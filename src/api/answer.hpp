#pragma once

// What a handler returns. The router carries it out.

#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "api/request.hpp"
#include "http/server.hpp"

namespace bluelight::api {

struct Answer;
/// Runs on the engine's thread.
using Handler = std::function<Answer(const Request&)>;

/// Whose history a write belongs in. Who made it, when, the route and the JSON body are added.
struct Subject {
  std::string agency;  ///< Empty where it is the network's.
  std::string user;
  std::string incident;
  json::object details;  ///< In place of the body, such as the counts of an import.
};

/// What a change has done.
struct Done {
  json::object body;
  std::vector<CallId> calls;
  bool calls_unknown = false;  ///< They are decided again after the answer, or by another node.
};

/// The one way to change anything. It is refused with 503 while the store is failing, unless its route is an
/// emergency's. Otherwise it is applied, put in the history, and answered after the commit and any `?wait=`
/// with its body, "stored" and "calls"; see schema::written().
struct Write {
  Subject subject;
  Transaction transaction;
  int status = 200;
  /// The body, from the directory as the transaction has left it.
  std::function<json::object(const Directory&)> show;
  /// Without it, the error's field and cause make a 400.
  std::function<Problem(const DirectoryError&)> explain;
  /// In place of the three above, for what is not the directory's.
  std::function<Expected<Done, Problem>(Engine&)> change;
  /// For a change in several parts: once this one is committed, it goes on in place of the answer.
  Handler then;
};

/// Slow work, such as parsing a roster, for a worker thread, where it must leave the engine and the directory
/// alone. The handler that it gives then runs on the engine's thread, with the same request.
struct Offload {
  std::function<Handler(const Request&)> work;
};

/// Lets other work go first, and then goes on: for what takes several slices.
struct Resume {
  Handler handler;
};

/// Waits for something else. `begin` gets the function, to be called once, that goes on with a handler.
struct Await {
  std::function<void(std::function<void(Handler)>)> begin;
};

/// Takes over the connection, for a response without an end.
struct Stream {
  std::function<void(std::shared_ptr<http::Responder>)> begin;
};

/// A json::object is a 200.
struct Answer {
  using Kind = std::variant<json::object, http::Response, Problem, Write, Offload, Resume, Await, Stream>;

  template <class Value>
    requires(!std::is_same_v<Value, Answer>)
  Answer(Value value) : kind(std::in_place_type<Value>, std::move(value)) {}

  Kind kind;
};

/// For an Offload that has its whole answer.
template <class Value>
Handler answer_with(Value value) {
  return [value = std::move(value)](const Request&) mutable -> Answer { return std::move(value); };
}

}  // namespace bluelight::api
