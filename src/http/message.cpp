#include "http/message.hpp"

#include <boost/beast/http/status.hpp>

namespace bluelight::http {

std::string_view status_text(int status) {
  namespace wire = boost::beast::http;
  const auto text = wire::obsolete_reason(wire::int_to_status(static_cast<unsigned>(status)));
  return {text.data(), text.size()};
}

}  // namespace bluelight::http
