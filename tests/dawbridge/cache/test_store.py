import hashlib
import os

from dawbridge.cache.digests import digest
from dawbridge.cache.store import FOLDER_VARIABLE, LIMIT_VARIABLE, Store
from farming import write_stem


def key(number):
    return hashlib.sha256(bytes([number])).hexdigest()


def test_what_was_used_last_is_kept_and_a_user_s_files_are_not_ours_to_evict(tmp_path):
    roomy = Store(tmp_path, 10**9)
    for number in range(5):
        roomy.put("arrays", key(number), bytes(1000))
        os.utime(tmp_path / "arrays" / key(number), (number, number))
    (tmp_path / "arrays/song.wav").write_bytes(bytes(9000))
    roomy.get("arrays", key(0))
    Store(tmp_path, 2500).trim()
    assert {path.name for path in (tmp_path / "arrays").iterdir()} == {key(0), key(4), "song.wav"}


def test_the_limit_holds_while_a_batch_runs(tmp_path):
    for number in range(250):
        Store(tmp_path, 64_000).put("arrays", key(number), bytes(1000))
        assert len(list(tmp_path.glob("*/*"))) < 80


def test_a_render_keeps_to_the_limit_and_needs_no_cache(cli, cache, monkeypatch):
    write_stem("take.wav", seconds=20)
    monkeypatch.setenv(LIMIT_VARIABLE, "2")
    assert cli("render", "take.wav", "--set", "pitch=50")[0] == 0
    assert 10**5 < sum(path.stat().st_size for path in cache.glob("*/*")) <= 2 * 10**6
    monkeypatch.setenv(FOLDER_VARIABLE, "take.wav/impossible")
    assert cli("render", "take.wav", "--set", "pitch=50")[0] == 0
    monkeypatch.setenv(LIMIT_VARIABLE, "lots")
    assert LIMIT_VARIABLE in cli("render", "take.wav")[2]


def test_values_that_differ_only_in_their_nesting_have_different_digests(tmp_path):
    values = [["ab", "c"], ["a", "bc"], [["ab"], "c"], [["ab", "c"]], [1], ["1"], [1.0], [None], []]
    assert len({digest(value, Store(tmp_path, 0)) for value in values}) == len(values)
