<?xml version="1.0" encoding="UTF-8"?>
<DiameterPeer FQDN="pcscf.localdomain" Realm="localdomain" Vendor_Id="10415" Product_Name="CDiameterPeer"
    AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="1" Workers="1" QueueLength="32"
    ConnectTimeout="5" TransactionTimeout="5" SessionsHashSize="128"
    DefaultAuthSessionTimeout="3600" MaxAuthSessionTimeout="3600">
  <!-- cdp has no attribute for the address: it resolves FQDN. An address there needs no resolver. -->
  <Peer FQDN="$pcrf_ip" Realm="localdomain" port="$pcrf_port" src_addr="$pcscf_ip"/>
  <Auth id="16777236" vendor="10415"/>
  <SupportedVendor vendor="10415"/>
  <DefaultRoute FQDN="$pcrf_ip" metric="10"/>
</DiameterPeer>
