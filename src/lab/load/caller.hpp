#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>

#include "base/imsi.hpp"
#include "base/ip.hpp"
#include "diameter/node.hpp"

namespace bluelight::lab {

/// Devices are numbered from 0. The number gives the IMSI and the address, so nothing is kept per device.
using DeviceNumber = std::uint32_t;
inline constexpr DeviceNumber max_devices = 16'000'000;

/// 001010000000001 and up: the test network.
std::string imsi_of(DeviceNumber device);
/// 10.0.0.1 and up.
IpPrefix address_of(DeviceNumber device);

struct CallerSettings {
  std::string identity;
  std::string realm = "localdomain";
  diameter::Endpoint pcrf;
  Duration timeout = std::chrono::seconds{10};  ///< For each answer.
};

/// What a gateway and an AF have in common: a node that dials one PCRF, whatever its identity, and dials
/// again when the link is lost. For the io_context's thread.
class Caller {
 public:
  Caller(const Caller&) = delete;
  Caller& operator=(const Caller&) = delete;

  Expected<void> start(boost::asio::io_context& io, const Clock& clock, const CallerSettings& settings);
  void stop(std::function<void()> done) { node_->stop(std::move(done)); }

  [[nodiscard]] bool is_connected() const;
  /// With the PCRF's product name, and why the last link failed.
  [[nodiscard]] diameter::PeerStatus link() const { return node_->peers().front(); }

 protected:
  Caller(diameter::Application application, std::vector<diameter::Command> commands)
      : application_(application), commands_(std::move(commands)) {}
  virtual ~Caller() = default;

  /// A request from the PCRF, which has been answered with success. `number` is its session's.
  virtual void on_request(std::uint64_t number, const diameter::Message& request) = 0;
  /// A session is known by a number, which ends its Session-Id.
  [[nodiscard]] std::string session_id(std::uint64_t number) const {
    return session_prefix_ + std::to_string(number);
  }
  void send(diameter::Command command, std::string session, diameter::Builder body,
            diameter::AnswerHandler on_answer);

 private:
  diameter::Application application_;
  std::vector<diameter::Command> commands_;
  std::string session_prefix_;
  std::unique_ptr<diameter::Node> node_;
};

/// The bytes of an address, as Framed-IP-Address holds them.
inline std::string_view framed(const IpPrefix& address) {
  return {reinterpret_cast<const char*>(address.bytes().data()), address.bytes().size()};
}

/// Empty for a success; otherwise the result code, or why there was no answer.
std::string failure_of(const diameter::Answer& answer);

}  // namespace bluelight::lab
