#include "store/postgres/connection.hpp"

#include <algorithm>
#include <array>
#include <random>
#include <span>

#include <fmt/format.h>
#include <libpq-fe.h>
#include <poll.h>

#include "base/text.hpp"
#include "store/postgres/postgres.hpp"
#include "store/postgres/schema.hpp"

namespace bluelight::store::postgres {
namespace {

/// How soon a wait notices that it is no longer wanted.
constexpr Duration wait_slice = std::chrono::milliseconds{50};

/// Plans are kept while tables grow from nothing, so they must use the indexes from the start. A client that
/// freezes or vanishes must not keep its locks, nor one that gives up its statement running.
constexpr const char* session_settings =
    "SET search_path = bluelight; SET enable_seqscan = off; SET jit = off; SET statement_timeout = 0;"
    "SET default_transaction_isolation = 'read committed'; SET idle_in_transaction_session_timeout = '2s';"
    "SET client_connection_check_interval = '1s';"
    "SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 1; SET tcp_keepalives_count = 5";

std::string first_line(const char* message) {
  const std::string_view text = message != nullptr ? message : "";
  return printable(text.substr(0, text.find('\n')), 400);
}

std::uint64_t draw_node_id() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>(1, INT64_MAX)(source);
}

}  // namespace

Link::Link(Settings given) : settings(std::move(given)), node(draw_node_id()) {}

Expected<std::string> describe(const std::string& url) {
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  // libpq's own message would repeat the URL, password and all.
  if (!options) return fail("is not a URL that libpq takes, such as postgresql://user@host:5432/database");
  const auto part = [&](std::string_view before, std::string_view keyword, std::string_view after = "") {
    for (const PQconninfoOption* option = options.get(); option->keyword != nullptr; ++option) {
      if (option->keyword == keyword && option->val != nullptr && *option->val != '\0')
        return fmt::format("{}{}{}", before, printable(option->val, 200), after);
    }
    return std::string();
  };
  // libpq reads what follows a bare '@' or '/' in a password as the host, port and database.
  const std::string ports = part(":", "port");
  const bool has_port = ports.find_first_not_of(":,") != std::string::npos;
  const std::string place = part("", "host") + (has_port ? ports : "") + part("/", "dbname");
  if (place.find('@') != std::string::npos)
    return fail("must have %40 for '@' and %2F for '/' in its password");
  return "postgresql://" + part("", "user", "@") + place;
}

Connection::Connection(std::shared_ptr<Link> link, Duration patience, bool scout)
    : link_(std::move(link)), patience_(patience), scout_(scout), handle_(nullptr, PQfinish) {}

void Connection::open() {
  require_hope();
  const std::string name = fmt::format("bluelight {}", link_->node);
  // What stands before the URL is a default, and what follows it is fixed.
  const std::array<const char*, 9> keys{"connect_timeout",  "target_session_attrs", "keepalives_idle",
                                        "tcp_user_timeout", "gssencmode",           "dbname",
                                        "application_name", "client_encoding",      nullptr};
  const std::array<const char*, 9> values{
      "2", "read-write", "5", "10000", "disable", link_->settings.url.c_str(), name.c_str(), "UTF8", nullptr};
  handle_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
  if (PQstatus(handle_.get()) != CONNECTION_OK || PQsetnonblocking(handle_.get(), 1) != 0)
    give_up("cannot be reached: " + first_line(PQerrorMessage(handle_.get())));
  PQsetNoticeProcessor(handle_.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
  execute(session_settings);
}

Rows Connection::run(const Query& query) {
  require_hope();
  std::vector<const char*> values;
  std::vector<int> lengths;
  for (const std::string& value : query.values()) {
    values.push_back(value.data());
    lengths.push_back(static_cast<int>(value.size()));
  }
  const std::vector<int> binary(values.size(), 1);
  return take_result(PQsendQueryParams(handle_.get(), query.sql().c_str(), static_cast<int>(values.size()),
                                       query.types().data(), values.data(), lengths.data(), binary.data(),
                                       1));
}

void Connection::execute(const std::string& sql) {
  require_hope();
  take_result(PQsendQuery(handle_.get(), sql.c_str()));
}

void Connection::await_notice(Duration longest, int bell) {
  const auto take_notices = [this] {
    bool any = false;
    for (; PGnotify* notice = PQnotifies(handle_.get()); any = true) PQfreemem(notice);
    return any;
  };
  if (take_notices()) return;
  await_socket(POLLIN, longest, bell);
  take_notices();
}

void Connection::require_hope() {
  if (link_->ended) give_up("is closed to this node");
  if (!scout_ && !link_->reachable) give_up("cannot be reached");
}

Rows Connection::take_result(int sent) {
  const Moment deadline = std::chrono::steady_clock::now() + patience_;
  int unsent = sent == 1 ? PQflush(handle_.get()) : -1;
  for (; unsent == 1; unsent = PQflush(handle_.get())) await_progress(POLLIN | POLLOUT, deadline);
  if (unsent < 0) give_up("has broken off: " + first_line(PQerrorMessage(handle_.get())));

  Rows last(nullptr);
  while (true) {
    while (PQisBusy(handle_.get()) != 0) await_progress(POLLIN, deadline);
    Rows next(PQgetResult(handle_.get()));
    if (next.handle() == nullptr) break;
    last = std::move(next);
  }
  if (PQresultStatus(last.handle()) != PGRES_FATAL_ERROR) return last;

  const char* state = PQresultErrorField(last.handle(), PG_DIAG_SQLSTATE);
  if (state == nullptr) give_up("has broken off: " + first_line(PQresultErrorMessage(last.handle())));
  // A conflict is no fault, and a new session for each would make it dear.
  if (state != conflict_state || PQtransactionStatus(handle_.get()) != PQTRANS_IDLE) close();
  throw Refused("refuses: " + first_line(PQresultErrorField(last.handle(), PG_DIAG_MESSAGE_PRIMARY)), state);
}

void Connection::await_socket(short events, Duration longest, int bell) {
  std::array<pollfd, 2> watched{
      {{.fd = PQsocket(handle_.get()), .events = events}, {.fd = bell, .events = POLLIN}}};
  poll(watched.data(), watched.size(),
       static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(longest).count()));
  if (PQconsumeInput(handle_.get()) == 0)
    give_up("has broken off: " + first_line(PQerrorMessage(handle_.get())));
}

void Connection::await_progress(short events, Moment deadline) {
  if (std::chrono::steady_clock::now() > deadline) give_up("does not answer");
  require_hope();
  await_socket(events, wait_slice);
}

void Connection::give_up(const std::string& cause) {
  close();
  throw Failure(cause);
}

}  // namespace bluelight::store::postgres
