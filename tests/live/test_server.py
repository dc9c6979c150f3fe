import json
import shlex
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from support.commands import model_file
from support.live import SLIDER, served

HANGING = "print('hangs')\nwhile True:\n    pass\n"


def hang(client, file):
    file.write_text(HANGING)
    assert b"hangs\n" in client.process.stderr


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with served(model_file(tmp_path_factory.mktemp("live"), SLIDER)) as running:
        running.first = running.news()
        yield running


def test_it_listens_on_this_machine_alone(client):
    ports = psutil.Process(client.process.pid).net_connections()
    assert [each.laddr for each in ports if each.status == "LISTEN"] == [("127.0.0.1", client.port)]


def test_strangers_are_refused_and_no_file_is_served(client):
    own, body = client.query, json.dumps({"kind": "picture"})
    assert client.send(f"/?{own}")[0] == 200
    assert client.send(f"/ask?{own}", body, Origin=f"http://127.0.0.1:{client.port}")[0] == 200
    for path in ("/", "/news", "/model.py", f"/?{own}x", "/?token=", "/?token=%ff"):
        assert client.send(path)[0] == 403
    assert client.send("/ask", body)[0] == 403
    for headers in ({"Host": "other.test"}, {"Origin": "http://other.test"}, {"Origin": "null"}):
        assert client.send(f"/?{own}", **headers)[0] == 403
        assert client.send(f"/ask?{own}", body, **headers)[0] == 403
    for path in ("/model.py", "/../model.py", "/live.js"):
        assert client.send(f"{path}?{own}")[0] == 404


@pytest.mark.parametrize(
    "body",
    [
        "[",
        "[1]",
        '{"kind": "open"}',
        '{"kind": "picture", "file": "x"}',
        '{"kind": "set", "values": {"other": 1}}',
        '{"kind": "set", "values": {"input": NaN}}',
        '{"kind": "set", "values": {"input": 1e999}}',
        '{"kind": "set", "values": {"input": true}}',
        '{"kind": "parameters", "values": {"crank": "1"}}',
        '{"kind": "parameters", "values": {"note": 1}}',
        '{"kind": "drag", "handle": -1, "to": [0, 0, 0]}',
        '{"kind": "drag", "handle": 0, "to": [0, 0]}',
        '{"kind": "drag", "handle": 0, "to": [0, 0, 0], "along": [0, 0, 0]}',
    ],
)
def test_only_numbers_and_known_names_are_taken(client, body):
    assert client.send(f"/ask?{client.query}", body)[0] == 400


def test_a_large_request_is_refused_unread(client):
    assert client.send(f"/ask?{client.query}", "", **{"Content-Length": "65537"})[0] == 413


def test_stale_moves_are_dropped(client):
    assert client.ask("set", model=0, values={"input": 1}) == {"stale": True}
    with ThreadPoolExecutor(12) as threads:
        answers = list(threads.map(lambda k: client.ask("set", values={"input": 50}), range(12)))
    assert {"stale": True} in answers
    assert [50] in [each.get("values") for each in answers]


def test_a_parameter_rebuilds_the_model_and_keeps_the_pose(client):
    assert [(p["name"], p["value"]) for p in client.first["parameters"]] == [
        ("crank", 1),
        ("rod", 3),
    ]
    client.ask("set", values={"input": 1})
    client.ask("parameters", values={"crank": 1.5, "rod": 4})
    client.news(lambda news: news["model"] == 2)
    picture = client.ask("picture")
    assert picture["handles"][0] == ["B", 1, [0, 1.5, 0]]
    flags = " ".join(shlex.split(picture["command"])[3:])
    assert flags == "-p crank=1.5 -p rod=4 --at input=57.29577951deg -o page.html"


@pytest.mark.slow
def test_it_outlives_faults_hangs_and_crashes_and_leaves_no_process(tmp_path):
    sizes = model_file(tmp_path, "CRANK = 1.0\n", "sizes.py")
    good = "import sizes\n" + SLIDER.replace("= 1.0", "= sizes.CRANK")
    file = model_file(tmp_path, "import sizes\n1 / 0\n")
    with served(file) as client:
        assert "model.py, line 2: ZeroDivisionError" in client.news()["error"]
        model_file(tmp_path, good, "draft").replace(file)
        client.news(lambda news: news["model"] == 1)
        client.ask("parameters", values={"crank": 1.2})
        client.news(lambda news: news["model"] == 2)
        sizes.write_text("CRANK = 2.0\n")
        assert client.news(lambda news: news["model"] == 3)["parameters"][0]["value"] == 2

        file.write_text("import os\nos._exit(7)\n")
        assert "status 7" in client.news(lambda news: news["error"])["error"]
        hang(client, file)
        assert client.ask("set", values={"input": 0.5})["values"] == [0.5]
        file.write_text(good)
        assert not client.news(lambda news: news["model"] > 3 and not news["busy"])["error"]
        assert client.ask("picture")["values"] == [0.5]

        hang(client, file)
        family = psutil.Process(client.process.pid).children(recursive=True)
        client.process.send_signal(signal.SIGINT)
        assert client.process.wait(20) == 0
        assert len(family) == 2
        assert not any(each.is_running() for each in family)
        assert b"Traceback" not in client.process.stderr.read()
    assert file.read_text() == HANGING
    assert {each.name for each in tmp_path.iterdir()} == {"model.py", "sizes.py"}
