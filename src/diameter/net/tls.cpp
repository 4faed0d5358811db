#include <csignal>
#include <system_error>

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "diameter/net/stream.hpp"

namespace bluelight::diameter {
namespace {

std::string openssl_cause() {
  const unsigned long error = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(error)) return std::generic_category().message(ERR_GET_REASON(error));
  const char* reason = ERR_reason_error_string(error);
  return reason != nullptr ? reason : "closed by the peer";
}

class TlsStream final : public Stream {
 public:
  TlsStream(SSL_CTX* context, int socket, bool dialled)
      : tcp_(tcp_stream(socket)), session_(SSL_new(context), SSL_free) {
    if (!session_) throw std::bad_alloc();
    SSL_set_fd(session_.get(), socket);
    (dialled ? SSL_set_connect_state : SSL_set_accept_state)(session_.get());
  }

  Transfer handshake() override {
    ERR_clear_error();
    const int status = SSL_do_handshake(session_.get());
    return status == 1 ? Transfer{} : stalled(status);
  }

  Transfer read(std::span<char> space) override {
    ERR_clear_error();
    std::size_t count = 0;
    const int status = SSL_read_ex(session_.get(), space.data(), space.size(), &count);
    return status == 1 ? Transfer{.bytes = count} : stalled(status);
  }

  Transfer write(std::string_view messages) override {
    ERR_clear_error();
    std::size_t count = 0;
    const int status = SSL_write_ex(session_.get(), messages.data(), messages.size(), &count);
    return status == 1 ? Transfer{.bytes = count} : stalled(status);
  }

  void finish() override {
    SSL_shutdown(session_.get());
    ERR_clear_error();
    tcp_->finish();
  }

  [[nodiscard]] bool certifies(std::string_view identity) const override {
    X509* certificate = SSL_get0_peer_certificate(session_.get());
    return certificate != nullptr && !identity.empty() &&
           X509_check_host(certificate, identity.data(), identity.size(), 0, nullptr) == 1;
  }

 private:
  Transfer stalled(int status) {
    const int error = SSL_get_error(session_.get(), status);
    if (error == SSL_ERROR_WANT_READ) return {Transfer::Status::await_readable};
    if (error == SSL_ERROR_WANT_WRITE) return {Transfer::Status::await_writable};
    std::string cause = openssl_cause();
    if (const long verdict = SSL_get_verify_result(session_.get()); verdict != X509_V_OK) {
      cause = X509_verify_cert_error_string(verdict);
    }
    return {.status = Transfer::Status::ended, .cause = "TLS: " + cause};
  }

  std::unique_ptr<Stream> tcp_;
  std::unique_ptr<SSL, decltype(&SSL_free)> session_;
};

}  // namespace

Expected<TlsContext> TlsContext::load(const TlsSettings& settings) {
  // OpenSSL writes without MSG_NOSIGNAL, so a peer that has gone would end the process.
  std::signal(SIGPIPE, SIG_IGN);

  TlsContext loaded;
  loaded.context_.reset(SSL_CTX_new(TLS_method()), SSL_CTX_free);
  SSL_CTX* context = loaded.context_.get();
  if (context == nullptr) return fail("TLS: " + openssl_cause());
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF | SSL_OP_NO_TICKET);
  SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE);
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
  // An encrypted key must fail, not ask on the terminal.
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return 0; });

  const auto unusable = [](std::string_view what, const std::string& path) {
    return fail(fmt::format("cannot use {:?} as the TLS {}: {}", path, what, openssl_cause()));
  };
  if (SSL_CTX_use_certificate_chain_file(context, settings.certificate.c_str()) != 1) {
    return unusable("certificate", settings.certificate);
  }
  if (SSL_CTX_use_PrivateKey_file(context, settings.key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context) != 1) {
    return unusable("key", settings.key);
  }
  if (SSL_CTX_load_verify_file(context, settings.ca.c_str()) != 1) return unusable("ca", settings.ca);
  return loaded;
}

std::unique_ptr<Stream> TlsContext::stream(int socket, bool dialled) const {
  return std::make_unique<TlsStream>(context_.get(), socket, dialled);
}

}  // namespace bluelight::diameter
