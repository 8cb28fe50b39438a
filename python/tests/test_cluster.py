"""`cluster=`, in a build with the feature and in one without."""

import subprocess
import sys
from pathlib import Path

import pytest

import bydegree

BY_YEAR = "SELECT year, avg(annual_impacts) FROM totals GROUP BY year ORDER BY year"


@pytest.fixture(scope="module")
def has_cluster(command):
    return "built without" not in command("cluster", "executor", "--scheduler", "ftp://nowhere").stderr


@pytest.fixture
def cluster(has_cluster, tmp_path, monkeypatch):
    if not has_cluster:
        pytest.skip("this build has no cluster")
    monkeypatch.setenv("BYDEGREE_CLUSTER_TOKEN", "shared")
    program = Path(sys.executable).with_name("bydegree")
    processes = []

    def start(*words):
        words = [program, "cluster", *words, "--listen", "127.0.0.1:0"]
        processes.append(subprocess.Popen(words, stderr=subprocess.PIPE, text=True))
        return processes[-1].stderr.readline().split()[-1]

    try:
        address = start("scheduler")
        start("executor", "--scheduler", address, "--work-dir", tmp_path)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def test_a_build_without_the_feature_says_how_to_get_it(has_cluster):
    if has_cluster:
        pytest.skip("this build has a cluster")
    with pytest.raises(bydegree.UsageError, match="(?s)without the cluster feature.*--features cluster' pip install"):
        bydegree.Session(cluster="http://127.0.0.1:1")


def test_a_session_on_a_cluster_reads_a_frame_and_writes_a_dataset(cluster, tmp_path):
    temp = {"scenario": [1, 1, 2, 2], "year": [2010, 2090] * 2, "temp_c_conus": [0.5, 2.0, 0.5, 4.0]}
    remote = bydegree.Session(temp=temp, cluster=cluster, cluster_parts=2, quiet=True)
    assert remote.sql(f"EXPLAIN {BY_YEAR}").fetchall()[-1][1].startswith("ClusterExec")
    wanted = bydegree.Session(temp=temp, quiet=True).sql(BY_YEAR).fetchall()
    assert [row[1] for row in remote.sql(BY_YEAR).fetchall()] == pytest.approx([row[1] for row in wanted], rel=1e-12)
    assert remote.sql("FROM totals").write(tmp_path / "out", partition_by="scenario") == 162
    assert len(list(tmp_path.glob("out/scenario=*/*.parquet"))) == 2
