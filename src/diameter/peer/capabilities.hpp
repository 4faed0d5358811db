#pragma once

#include "diameter/context.hpp"

/// The capabilities exchange: RFC 6733 §5.3.
namespace bluelight::diameter {

/// The AVPs of our CER or CEA after Origin-Realm, with the applications that a peer of this role may speak.
Builder our_capabilities(const Context& context, const Link& link, std::optional<Role> role);

/// Whether the link is one that this peer may use: its address and its certificate.
Decoded<void> check_link(const PeerSettings& peer, const Link& link);

/// Whether a CER or CEA leaves us an application and a kind of security in common.
Decoded<void> check_capabilities(const Context& context, const PeerSettings& peer, const Link& link,
                                 const Message& message);

/// Answers a CER with a refusal, and closes its link.
void refuse_cer(Context& context, Link& link, const Message& cer, const Error& error);

}  // namespace bluelight::diameter
