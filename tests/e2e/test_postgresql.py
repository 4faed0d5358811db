"""One node on PostgreSQL: serving, the commands, and what is refused. See docs/cluster.md."""
import json
import shutil

import pytest

from harness import MCPTT, Api, Daemon, bluelight, endpoint, free_address, wait_equal, wait_for
from harness.postgresql import PASSWORD, Database
from harness.region import EMERGENCY
from rest_api import DescribedApi, Receiver

RECORDS = ["/v1/usage-records?limit=100", "/v1/audit?limit=100", "/v1/events/history?limit=100"]


def work_a_shift(lab):
    """Leaves two connections, two calls and Ann in danger, and a record of each kind. Returns her radio."""
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT).hang_up()
    lab.mcptt.call(radio, avps=MCPTT)
    lab.af.call(lab.gateway.attach())
    lab.api.put(EMERGENCY + "?wait=10s")
    wait_equal(radio.priorities, [(65, 1)])
    return radio


def records_of(api):
    records = [api.walk(path) for path in RECORDS]
    assert all(records)
    return records


def assert_shift_goes_on(lab, radio, records):
    assert lab.api.counts() == (2, 2)
    for before, after in zip(records, records_of(lab.api)):
        assert after[:len(before)] == before
    assert [user["id"] for user in lab.api.get("/v1/emergencies")["items"]] == ["ann"]
    lab.api.delete(EMERGENCY)
    wait_equal(radio.priorities, [(65, 6)])
    lab.af.call(lab.gateway.attach())
    assert len({call["id"] for call in lab.api.get("/v1/calls")["items"]}) == 3
    for entries in records_of(lab.api):
        assert [entry["id"] for entry in entries] == list(range(1, len(entries) + 1))


def move_peers(former, lab):
    """The peers and the token of one lab turn to another."""
    for name in ("api", "gateway", "af", "mcptt"):
        setattr(lab, name, getattr(former, name))
    lab.api.address = lab.daemon.api_address
    for peer in former.peers:
        peer.address = lab.daemon.address
        peer.connect()


def refusal(*arguments):
    done = bluelight(*arguments)
    assert done.returncode == 1, done
    assert PASSWORD not in done.stdout + done.stderr
    return done.stderr


def test_calls_and_records_outlast_a_kill_and_a_stop(start_region):
    region = start_region(nodes=1)
    radio = work_a_shift(region)
    records = records_of(region.api)
    assert region.rows() == (2, 2)
    for end in (region.daemon.kill, region.daemon.stop):
        end()
        region.turn_to(region.wait_active([region.daemon.start()]))
    assert_shift_goes_on(region, radio, records)
    node = DescribedApi(region.api).get("/v1/status")["node"]
    assert (node["region"], node["role"], node["term"]) == ("north", "active", 3)


def test_any_bytes_of_a_peer_or_user_are_stored(start_region):
    region = start_region(nodes=1)
    name = "O'Neil \\x00 $1; -- \U0001f692"
    region.api.put("/v1/agencies/o'neil%5C%F0%9F%9A%92", {"name": name})
    phone = region.gateway.new_connection()
    phone.session_id += ";\x00'\\"
    assert region.gateway.ask(phone.initial_ccr()).result == 2001
    region.daemon.kill()
    region.turn_to(region.wait_active([region.daemon.start()]))
    assert [agency["name"] for agency in region.api.get("/v1/agencies")["items"]] == [name]
    assert phone.update({}).result == 2001


def test_tokens_that_the_command_makes_and_revokes_count_on_running_nodes(start_region):
    region = start_region()
    config = region.daemon.config
    for _ in range(3):
        token = region.daemon.token("viewer")
        clients = [Api(node.api_address, token) for node in region.nodes]
        [name] = {client.get("/v1/me")["id"] for client in clients}
        assert name in bluelight("token", "list", "--config", config).stdout
        assert bluelight("token", "revoke", "--config", config, name).returncode == 0
        wait_equal(lambda: [client.request("GET", "/v1/me").status for client in clients], [401, 401])


def test_the_first_token_is_written_once_for_all_nodes(start_region):
    north, south = start_region(), start_region("south", nodes=1)
    north.fail_over()
    [file] = north.folder.glob("*/*.token")
    for region in (north, south):
        assert Api(region.daemon.api_address, file.read_text().strip()).get("/v1/me")["role"] == "admin"


def test_an_import_reaches_live_calls_and_a_bad_one_changes_nothing(start_region, tmp_path):
    region = start_region(nodes=1)
    region.api.put("/v1/agencies/fire", {"name": "Fire"})
    radio = region.gateway.attach()
    region.af.call(radio)
    roster = tmp_path / "roster.csv"
    rows = f"user,agency,type,imsi,category\nann,fire,primary,{radio.imsi},gold\n"
    roster.write_text(rows + "bob,navy,primary,,\n")
    assert "navy" in refusal("import", "--config", region.daemon.config, roster)
    assert region.database.sql("SELECT count(*) FROM bluelight.directory") == [("1",)]

    roster.write_text(rows)
    assert bluelight("import", "--config", region.daemon.config, roster).returncode == 0
    wait_equal(radio.priorities, [(1, 9)])
    body = b"user,agency,type\nbob,fire,secondary\n"
    assert region.api.request("POST", "/v1/import", body, {"Content-Type": "text/csv"}).status == 200
    region.daemon.kill()
    region.turn_to(region.wait_active([region.daemon.start()]))
    assert [user["id"] for user in region.api.get("/v1/users")["items"]] == ["ann", "bob"]


def test_an_import_of_several_commits_reaches_a_standby_whole(start_region, tmp_path):
    region = start_region()
    roster = tmp_path / "roster.csv"
    roster.write_text("imsi\n" + "".join(f"00101{number:010}\n" for number in range(10_500)))
    assert bluelight("import", "--config", region.daemon.config, roster).returncode == 0
    for api in map(region.api_of, region.nodes):
        wait_for(lambda: api.request("GET", "/v1/devices/001010000010499").status == 200)
    assert len(api.walk("/v1/devices?limit=1000")) == 10_500


def test_a_backup_of_a_running_region_serves_on_sqlite(start_region, start_lab, tmp_path):
    north, south = start_region(nodes=1), start_region("south", nodes=1)
    south.af.call(south.gateway.attach())
    radio = work_a_shift(north)
    records = records_of(north.api)
    done = bluelight("backup", "--config", north.daemon.config, tmp_path / "copy.db")
    assert done.returncode == 0 and PASSWORD not in done.stdout + done.stderr, done
    assert PASSWORD.encode() not in (tmp_path / "copy.db").read_bytes()
    north.daemon.stop()

    lab = start_lab(settings={"store": str(tmp_path / "copy.db")})
    move_peers(north, lab)
    assert_shift_goes_on(lab, radio, records)


def test_a_move_carries_live_calls_tokens_webhooks_and_history(start_lab, start_region):
    with Receiver() as receiver:
        settings = {"api": {"webhooks": {"allow": [receiver.url + "/"], "first_retry": "10 ms"}}}
        lab = start_lab(settings=settings)
        lab.api.put("/v1/webhooks/cad", {"url": receiver.url + "/cad", "events": ["responder-emergency"]})
        receiver.status = 500
        radio = work_a_shift(lab)
        lab.api.put("/v1/pools/default/hold", {"stage": 2, "duration": "1h"})
        records = records_of(lab.api)
        lab.daemon.kill()

        region = start_region(nodes=0, settings=settings)
        done = bluelight("move", "--config", region.new_node().config, lab.daemon.folder / "state.db")
        assert "Connections: 2\nCalls: 2\n" in done.stdout and PASSWORD not in done.stdout, done
        receiver.status = 200
        region.daemon = region.wait_active([region.nodes[0].start()])
        move_peers(lab, region)
        assert region.api.pool()["stage"] == 2
        assert_shift_goes_on(region, radio, records)
        wait_equal(lambda: [event["type"] for event in receiver.events()],
                   ["responder-emergency.raised", "responder-emergency.cleared"])
        assert not list(region.daemon.folder.glob("*.token"))


def test_a_second_store_moves_into_another_region_and_the_directories_merge(lab, start_region):
    north = start_region(nodes=1)
    north.api.add_responder("pat", "001010000000002", agency="police")
    work_a_shift(lab)
    lab.daemon.stop()
    store = lab.daemon.folder / "state.db"
    before = store.read_bytes()
    south = start_region("south", nodes=0)
    assert bluelight("move", "--config", south.new_node().config, store).returncode == 0
    assert store.read_bytes() == before

    wait_equal(lambda: [user["id"] for user in north.api.get("/v1/users")["items"]], ["ann", "pat"])
    assert (north.rows(), south.rows()) == ((0, 0), (2, 2))
    assert {entry["agency"] for entry in north.api.walk("/v1/audit?limit=100")} >= {"fire", "police"}


def test_a_move_that_is_refused_changes_nothing(lab, start_region, tmp_path):
    work_a_shift(lab)
    region = start_region(nodes=1)
    store, config = lab.daemon.folder / "state.db", region.daemon.config
    assert "in use by another daemon" in refusal("move", "--config", config, store)
    lab.daemon.stop()
    assert "in the region 'north'" in refusal("move", "--config", config, store)
    region.gateway.attach()
    region.daemon.stop()
    assert "has been used in the region 'north'" in refusal("move", "--config", config, store)
    assert "postgresql://" in refusal("move", "--config", lab.daemon.config, store)
    assert "does not exist" in refusal("move", "--config", config, tmp_path / "absent.db")
    shutil.copy(config, tmp_path / "text.db")
    assert "is damaged" in refusal("move", "--config", config, tmp_path / "text.db")
    assert region.rows() == (1, 0)
    assert region.database.sql("SELECT count(*) FROM bluelight.directory") == [("0",)]


def with_newer_schema(database, daemon):
    daemon.token()
    database.sql("UPDATE bluelight.store SET version = 999")


def with_foreign_schema(database, daemon):
    database.sql("CREATE SCHEMA bluelight AUTHORIZATION bluelight; CREATE TABLE bluelight.lamps (watts int)")


def without_rights(database, daemon):
    database.sql(f"REVOKE CREATE ON DATABASE {database.name} FROM bluelight")


def with_url(make):
    return lambda database, daemon: daemon.write_settings({"store": make(database)})


@pytest.mark.parametrize("spoil, cause", [
    (with_url(lambda database: database.url(password=PASSWORD + "x")), "password authentication failed"),
    (with_url(lambda database: Database(database.server, "absent").url()), '"absent" does not exist'),
    (with_url(lambda database: database.url(free_address())), "Connection refused"),
    (with_url(lambda database: database.url(password=f"{PASSWORD}%zz")), "is not a URL"),
    (with_url(lambda database: database.url() + f"?password={PASSWORD}&colour=blue"), "is not a URL"),
    (with_url(lambda database: database.url(password=f"x@{PASSWORD}")), "%40"),
    (with_url(lambda database: database.url().replace("://", ":/")), "starts with postgresql://"),
    (with_url(lambda database: database.url().replace("://", "//")), "starts with postgresql://"),
    (with_url(lambda database: f"host=db password={PASSWORD}"), "starts with postgresql://"),
    (with_newer_schema, "is from a newer version"),
    (with_foreign_schema, "another program's"),
    (without_rights, "permission denied")], ids=lambda value: value if isinstance(value, str) else "")
def test_a_store_that_cannot_be_used_is_refused_by_name(database, tmp_path, spoil, cause):
    daemon = Daemon(tmp_path, settings={"store": database.url()})
    spoil(database, daemon)
    tables = "SELECT tablename FROM pg_tables WHERE schemaname = 'bluelight' ORDER BY 1"
    before = database.sql(tables)
    for command in (["serve"], ["token", "create", "--role", "admin"]):
        message = refusal(*command, "--config", daemon.config)
        assert cause in message
        assert "store" in message or "postgresql://bluelight@" in message
    refusal("backup", "--config", daemon.config, tmp_path / "copy.db")
    assert database.sql(tables) == before and not list(tmp_path.glob("copy.db*"))


def test_an_empty_schema_is_all_that_the_role_needs(database, start_region):
    without_rights(database, None)
    database.sql("CREATE SCHEMA bluelight; GRANT CREATE, USAGE ON SCHEMA bluelight TO bluelight")
    region = start_region()
    radio = work_a_shift(region)
    records = records_of(region.api)
    region.fail_over()
    assert_shift_goes_on(region, radio, records)


def test_a_url_may_name_several_hosts_and_no_answer_has_its_password(database, start_region):
    region = start_region(nodes=0)
    node = region.new_node()
    node.write_settings({"store": database.url().replace("@", f"@{endpoint(free_address())},")})
    region.daemon = region.wait_active([node.start()])
    work_a_shift(region)
    node.write_settings({"store": database.url()})
    node.reload()
    node.wait_log("store cannot change without a restart")

    paths = ["/healthz", "/metrics", "/v1/status", "/v1/policy", *RECORDS]
    shown = [region.api.request("GET", path).body.decode() for path in paths]
    commands = [bluelight("check", node.config), bluelight("status", "--config", node.config)]
    assert [done.returncode for done in commands] == [0, 0], commands
    assert PASSWORD not in json.dumps([shown, [(done.stdout, done.stderr) for done in commands]])
    sessions = f"SELECT pid FROM pg_stat_activity WHERE datname = '{database.name}' AND usename = 'bluelight'"
    wait_equal(lambda: len(database.sql(sessions)), 5)
