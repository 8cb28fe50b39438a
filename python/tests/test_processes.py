"""Threads, workers, Ctrl-C and progress. A test that would hang runs in a process of its own."""

import functools
import http.server
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import bydegree

TOTAL = "SELECT sum(annual_impacts) FROM totals WHERE year = 2090"
START = """
import multiprocessing, os, signal, sys, threading, time
import bydegree
ENDLESS = "SELECT sum(sin(value)) AS s FROM range(1000000000000000)"
"""


def test_threads_share_a_session_and_sessions_share_nothing():
    sessions = [bydegree.Session(elasticity=n, tables={"mine": {"n": [n]}}, quiet=True) for n in (0, 1)]
    query = f"SELECT n, ({TOTAL}) FROM mine"
    alone = [session.sql(query).fetchall() for session in sessions]
    assert alone[0][0][1] < alone[1][0][1]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda session: session.sql(query).fetchall(), sessions * 6)) == alone * 6
    sessions[0].sql("CREATE VIEW own AS SELECT 1")
    with pytest.raises(bydegree.QueryError):
        sessions[1].sql("SELECT * FROM own")


@pytest.mark.parametrize(
    "reading", ["result.fetchall()", "list(result)", "result.write(sys.argv[1])", "pyarrow.table(result)"]
)
def test_ctrl_c_from_another_thread_stops_a_query_and_the_session_goes_on(python, tmp_path, reading):
    script = f"""{START}
import pyarrow
session = bydegree.Session(threads=1)
result = session.sql(ENDLESS)
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    try:
        {reading}
    finally:
        # Another library's reader first raises its own error.
        time.sleep(0.01)
except KeyboardInterrupt:
    print(session.sql("SELECT 1").fetchall())
# The process comes to rest only if the query has really stopped.
while True:
    before = time.process_time()
    time.sleep(0.2)
    if time.process_time() - before < 0.01:
        break
"""
    assert python(script, tmp_path / "out.csv") == "[(1,)]\n"
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def served(example):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=example)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_gets_the_parents_answers_while_the_parent_is_busy(python, served, tmp_path, method):
    script = tmp_path / "script.py"
    script.write_text(f"""{START}
def work(session, answers):
    answers.put(session.sql("SELECT * FROM both_tables").fetchall())

if __name__ == "__main__":
    session = bydegree.Session(temp="{served}/temp.csv", tables={{"mine": {{"n": [1]}}}})
    session.register("mine", {{"n": [2]}})
    session.sql("CREATE VIEW both_tables AS SELECT n, ({TOTAL} AND scenario = 1) AS total FROM mine")
    expected = session.sql("SELECT * FROM both_tables").fetchall()
    threading.Thread(target=session.sql(ENDLESS).fetchall, daemon=True).start()
    context = multiprocessing.get_context("{method}")
    answers = context.Queue()
    worker = context.Process(target=work, args=(session, answers))
    worker.start()
    print(answers.get(timeout=100) == expected, expected[0][0])
    worker.join()
""")
    assert python("import runpy, sys; runpy.run_path(sys.argv[1], run_name='__main__')", script) == "True 2\n"


def test_a_forked_worker_reads_a_result_but_makes_up_no_random_table(python):
    script = f"""{START}
def in_a_worker():
    if os.fork() == 0:
        try:
            print(result.fetchall(), flush=True)
        except bydegree.UsageError as error:
            print(error, flush=True)
        sys.exit()
    os.wait()

session = bydegree.Session()
result = session.sql("SELECT 1")
in_a_worker()
session.sql("CREATE TABLE draws AS SELECT random()")
in_a_worker()
print(result.fetchall())
"""
    first, second, parents = python(script).splitlines()
    assert first == parents == "[(1,)]"
    assert "a table of random numbers" in second


def test_a_fork_of_a_fork_has_compiled_code_of_its_own(python):
    script = f"""{START}
session = bydegree.Session(tables={{"t": {{"n": [7]}}}})
classes = [bydegree._native.Session]
for _ in range(2):
    if os.fork():
        sys.exit(os.wait()[1])
    print(session.sql("SELECT n FROM t").fetchall(), bydegree._native.Session in classes, flush=True)
    classes.append(bydegree._native.Session)
"""
    assert python(script) == "[(7,)] False\n" * 2


def test_a_daemon_threads_query_is_stopped_before_python_shuts_down(python):
    script = f"""import atexit
atexit.register(lambda: print(thread.join(60) or thread.is_alive()))
{START}
rows = iter(bydegree.Session().sql(f"SELECT 1 UNION ALL {{ENDLESS}}"))
next(rows)
thread = threading.Thread(target=next, args=[rows], daemon=True)
thread.start()
while not bydegree._work._running:
    time.sleep(0.01)
"""
    assert python(script) == "False\n"


def test_long_work_shows_progress_and_rubs_it_out(python):
    script = f"""{START}
class Screen:
    text = ""
    def flush(self):
        pass
    def write(self, text):
        self.text += text
        if "running" in text:
            raise KeyboardInterrupt

session = bydegree.Session(progress=True)
sys.stderr = screen = Screen()
try:
    session.sql(ENDLESS).fetchall()
except KeyboardInterrupt:
    print(repr(screen.text))
"""
    assert python(script).startswith("'\\rrunning ")
