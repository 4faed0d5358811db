#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "store/failure.hpp"
#include "store/postgres/link.hpp"
#include "store/postgres/query.hpp"

struct pg_conn;

namespace bluelight::store::postgres {

/// The server has answered with an error.
struct Refused : Failure {
  Refused(const std::string& text, std::string code) : Failure(text), state(std::move(code)) {}

  std::string state;  ///< The SQLSTATE.
};

/// A session with the server, for one thread at a time. No wait is without an end, and whatever goes wrong is
/// thrown as a Failure. The session is then closed, and its transaction with it.
class Connection {
 public:
  /// `patience` is for one statement. A `scout` tries even while the store counts as unreachable.
  Connection(std::shared_ptr<Link> link, Duration patience, bool scout = false);

  [[nodiscard]] Link& link() const { return *link_; }
  [[nodiscard]] bool is_open() const { return handle_ != nullptr; }
  void open();
  void close() { handle_.reset(); }

  Rows run(const Query& query);
  /// Any number of statements, with no values.
  void execute(const std::string& sql);
  /// Returns early for a NOTIFY, or when the descriptor `bell` is readable.
  void await_notice(Duration longest, int bell);

  /// Opens the session if need be, and runs `work`. A session may have died while it was idle, as in a
  /// restart of the server, so work that fails on an old one is tried once on a new one.
  template <class Work>
  auto with_retry(Work work) {
    if (is_open()) {
      try {
        return work();
      } catch (const Failure&) {
        if (is_open() || link_->ended) throw;
      }
    }
    open();
    return work();
  }

 private:
  using Moment = std::chrono::steady_clock::time_point;

  void require_hope();
  Rows take_result(int sent);
  /// Until the socket is ready, or for a short while.
  void await_socket(short events, Duration longest, int bell = -1);
  void await_progress(short events, Moment deadline);
  [[noreturn]] void give_up(const std::string& cause);

  std::shared_ptr<Link> link_;
  Duration patience_;
  bool scout_;
  std::unique_ptr<pg_conn, void (*)(pg_conn*)> handle_;
};

}  // namespace bluelight::store::postgres
