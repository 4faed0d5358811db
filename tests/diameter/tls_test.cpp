#include "diameter/rig.hpp"

namespace bluelight::diameter::testing {
namespace {

using ::testing::HasSubstr;

class Tls : public Rig {
 protected:
  Tls() {
    make("ca", "");
    settings.tls = certified("pcrf.test", "ca");
    settings.listen = {{Transport::tls, "127.0.0.1", 0}};
    settings.peers[1].require_tls = true;
  }

  void make(const std::string& name, const std::string& signer) {
    const std::string signing = signer.empty() ? "" : fmt::format("-CA {0}.pem -CAkey {0}.key", signer);
    const std::string command = fmt::format(
        "cd {0} && openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={1} "
        "-keyout {1}.key -out {1}.pem {2} 2>/dev/null",
        folder.path, name, signing);
    ASSERT_EQ(std::system(command.c_str()), 0);
  }

  TlsSettings certified(const std::string& name, const std::string& signer) {
    make(name, signer);
    return {folder.path + "/" + name + ".pem", folder.path + "/" + name + ".key", folder.path + "/ca.pem"};
  }

  /// Dials the node as af.test, and returns why that failed, if it did.
  std::string dial(const TlsSettings& tls) {
    if (!node) start();
    const PeerSettings pcrf{.identity = "pcrf.test", .role = Role::pcrf, .connect = node->listening()[0]};
    caller = Node::create(io, clock, {"af.test", "test", {}, {pcrf}, tls}).value();
    caller->serve(Application::rx, {});
    EXPECT_TRUE(caller->start());
    wait_for([&] { return caller->reachable("pcrf.test") || !caller->peers()[0].last_error.empty(); });
    return caller->peers()[0].last_error;
  }

  ScratchFolder folder;
  std::unique_ptr<Node> caller;
};

TEST_F(Tls, CarriesTrafficBetweenCertifiedNodes) {
  ASSERT_EQ(dial(certified("af.test", "ca")), "");
  int answered = 0;
  for (int index = 0; index < 300; ++index) {
    caller->send({Application::rx, Command::aa, "s", "pcrf.test",
                  Builder().add(avp::codec_data, std::string(30'000, 'x'))},
                 [&](const Answer& answer) { answered += answer && answer->result().succeeded() ? 1 : 0; });
  }
  wait_for([&] { return answered == 300; });
}

TEST_F(Tls, RefusesACertificateOfAnotherNameOrAuthority) {
  EXPECT_THAT(dial(certified("gw.test", "ca")), HasSubstr("the certificate does not name af.test"));
  EXPECT_NE(dial(certified("af.test", "")), "");
  EXPECT_TRUE(events.empty());
}

TEST_F(Tls, RefusesToDialANodeOfAnotherName) {
  settings.tls = certified("other.test", "ca");
  EXPECT_THAT(dial(certified("af.test", "ca")), HasSubstr("the certificate does not name pcrf.test"));
}

TEST_F(Tls, APeerThatMustUseItCannotComeInClear) {
  settings.listen[0].transport = Transport::tcp;
  EXPECT_EQ(connect().ask(cer("af.test")).result().code, 5017);
}

TEST_F(Tls, FaultySettingsNameTheirCause) {
  settings.tls->key = folder.path + "/ca.key";
  EXPECT_THAT(check(settings).error(), HasSubstr("as the TLS key"));
  settings.tls->certificate = folder.path + "/absent.pem";
  EXPECT_THAT(check(settings).error(), HasSubstr("No such file"));
  settings.tls.reset();
  EXPECT_THAT(check(settings).error(), HasSubstr("needs a TLS certificate"));
}

}  // namespace
}  // namespace bluelight::diameter::testing
