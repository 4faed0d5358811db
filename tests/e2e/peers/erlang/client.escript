#!/usr/bin/env escript
%% A gateway and an AF on Erlang/OTP's diameter application, which checks every message against its grammar.
%% It prints a line "NAME RESULT ERRORS" for each Gx and Rx message that it receives.
%% Usage: client.escript ADDRESS PORT, in the folder that holds gx.dia and rx.dia.
-module(client).
-mode(compile).
-export([main/1, peer_up/3, peer_down/3, pick_peer/4, prepare_request/3, prepare_retransmit/3,
         handle_answer/4, handle_error/4, handle_request/3]).
-include_lib("diameter/include/diameter.hrl").

-define(DEVICE, <<10, 45, 0, 2>>).

main([Address, Port]) ->
    register(main, self()),
    ok = diameter:start(),
    {ok, Ip} = inet:parse_address(Address),
    [connect(App, Ip, list_to_integer(Port)) || App <- [gx, rx]],
    ccr(1, 0, #{'Subscription-Id' => [#{'Subscription-Id-Type' => 1, 'Subscription-Id-Data' => "001010000000001"}],
                'Supported-Features' => [features(11)], 'Network-Request-Support' => [1],
                'Framed-IP-Address' => [?DEVICE], 'Called-Station-Id' => ["ims"]}),
    aar("voice", ?DEVICE, 32000),
    #{'Charging-Rule-Install' := [#{'Charging-Rule-Definition' := [#{'Charging-Rule-Name' := Rule}]}]} =
        await(gx, 'RAR'),
    Lost = #{'Charging-Rule-Name' => [Rule], 'PCC-Rule-Status' => [2]},
    ccr(2, 1, #{'Event-Trigger' => [5], 'Charging-Rule-Report' => [Lost]}),
    await(rx, 'RAR'),
    str("voice"),
    await(gx, 'RAR'),
    aar("unbound", <<10, 45, 9, 9>>, 32000),
    str("unknown"),
    aar("aborted", ?DEVICE, 32000),
    await(gx, 'RAR'),
    ccr(3, 2, #{}),
    await(rx, 'ASR'),
    str("aborted"),
    ccr(3, 3, #{}).

connect(App, Ip, Port) ->
    {ok, [Forms]} = diameter_make:codec(atom_to_list(App) ++ ".dia", [return, forms]),
    {ok, App, Beam} = compile:forms(Forms, [no_copt, no_ssa_opt]),
    {module, App} = code:load_binary(App, "", Beam),
    ok = diameter:start_service(App, [
        {'Origin-Host', host(App)}, {'Origin-Realm', "localdomain"}, {'Vendor-Id', 0},
        {'Product-Name', "Erlang/OTP"}, {'Auth-Application-Id', [App:id()]},
        {decode_format, map}, {string_decode, false}, {strict_mbit, true},
        {application, [{alias, base}, {dictionary, diameter_gen_base_rfc6733}, {module, ?MODULE}]},
        {application, [{alias, App}, {dictionary, App}, {module, ?MODULE}, {answer_errors, callback},
                       {request_errors, callback}]}]),
    diameter:subscribe(App),
    {ok, _} = diameter:add_transport(App, {connect, [{transport_config, [{raddr, Ip}, {rport, Port}]}]}),
    receive
        #diameter_event{service = App, info = Info} when element(1, Info) == up -> ok;
        #diameter_event{service = App, info = Info} when element(1, Info) == closed -> error(Info)
    after 15000 -> error(no_link)
    end.

host(gx) -> "pgw.localdomain";
host(rx) -> "af.localdomain".

origin(App) -> #{'Origin-Host' => host(App), 'Origin-Realm' => "localdomain"}.

features(List) -> #{'Vendor-Id' => 10415, 'Feature-List-ID' => 1, 'Feature-List' => List}.

request(App, Name, Session, Avps) ->
    Common = (origin(App))#{'Session-Id' => host(App) ++ ";1;" ++ Session, 'Auth-Application-Id' => App:id(),
                            'Destination-Realm' => "localdomain"},
    ok = diameter:call(App, App, [Name | maps:merge(Common, Avps)], [{timeout, 15000}]).

ccr(Type, Number, Avps) ->
    request(gx, 'CCR', "device", Avps#{'CC-Request-Type' => Type, 'CC-Request-Number' => Number}).

aar(Session, Device, Rate) ->
    Near = inet:ntoa(list_to_tuple(binary_to_list(Device))) ++ " 40000",
    Filters = ["permit out 17 from 192.0.2.30 50000 to " ++ Near,
               "permit in 17 from " ++ Near ++ " to 192.0.2.30 50000"],
    Audio = #{'Media-Component-Number' => 1, 'Media-Type' => [0], 'Flow-Status' => [2],
              'Media-Sub-Component' => [#{'Flow-Number' => 1, 'Flow-Description' => Filters}],
              'Max-Requested-Bandwidth-UL' => [Rate], 'Max-Requested-Bandwidth-DL' => [Rate]},
    request(rx, 'AAR', Session, #{'Media-Component-Description' => [Audio], 'Specific-Action' => [2],
                                  'Supported-Features' => [features(3)], 'Framed-IP-Address' => [Device]}).

str(Session) -> request(rx, 'STR', Session, #{'Termination-Cause' => 1}).

await(App, Name) ->
    receive {App, Name, Avps} -> Avps after 15000 -> error({no, App, Name}) end.

report(App, #diameter_packet{msg = [Name | Avps], errors = Errors, avps = Decoded}) ->
    Result = case Avps of
                 #{'Result-Code' := [Code]} -> Code;
                 #{'Experimental-Result' := [#{'Experimental-Result-Code' := Code}]} -> Code;
                 _ -> 0
             end,
    Strays = [Avp || #diameter_avp{name = undefined} = Avp <- lists:flatten(Decoded)],
    io:format("~s-~s ~w ~w~n", [App, Name, Result, Errors ++ Strays]).

peer_up(_, _, State) -> State.
peer_down(_, _, State) -> State.
pick_peer([Peer | _], _, _, _) -> {ok, Peer}.
prepare_request(Packet, _, _) -> {send, Packet}.
prepare_retransmit(Packet, _, _) -> {send, Packet}.
handle_error(Reason, _, _, _) -> {error, Reason}.
handle_answer(Packet, _, App, _) -> report(App, Packet).

handle_request(#diameter_packet{msg = [Name | Avps]} = Packet, App, _) ->
    report(App, Packet),
    main ! {App, Name, Avps},
    Answer = case Name of 'RAR' -> 'RAA'; 'ASR' -> 'ASA' end,
    {reply, [Answer | (origin(App))#{'Session-Id' => maps:get('Session-Id', Avps), 'Result-Code' => [2001]}]}.
