#include "store/postgres_server.hpp"

#include <cstdio>

#include <sys/stat.h>

#include "store/fixtures.hpp"
#include "store/postgres/connection.hpp"
#include "store/postgres/postgres.hpp"

namespace bluelight::store {
namespace {

/// It runs until its standard input ends, so it outlives no test program, however that ends.
class Server {
 public:
  Server() {
    const std::string pipe = folder_ / "url";
    mkfifo(pipe.c_str(), 0600);
    const std::string command = "scripts/with-postgresql sh -c 'echo \"$STORE\" >&3; exec cat' 3> " + pipe;
    input_ = popen(command.c_str(), "we");  // NOLINT(cert-env33-c): the command is ours.
    if (!(std::ifstream(pipe) >> url)) throw std::runtime_error("PostgreSQL did not start");
  }
  ~Server() { pclose(input_); }
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  std::string url;

 private:
  ScratchFolder folder_;
  FILE* input_;
};

}  // namespace

Settings new_postgres_store() {
  static const Server server;
  Settings settings{.location = must(postgres::describe(server.url)), .url = server.url};
  run_sql(settings, "DROP SCHEMA IF EXISTS bluelight CASCADE");
  return settings;
}

postgres::Rows run_sql(const Settings& settings, const std::string& sql) {
  postgres::Connection connection(std::make_shared<postgres::Link>(settings), std::chrono::seconds{30});
  connection.open();
  return connection.run(postgres::Query(sql));
}

}  // namespace bluelight::store
