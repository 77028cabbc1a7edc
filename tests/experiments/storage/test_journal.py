from experiments.storage.journal import append_to_journal, read_journal


def test_a_write_torn_at_any_byte_loses_only_itself(tmp_path):
    path = tmp_path / "journal"
    append_to_journal(path, "a", {"value": 1.5})
    whole = len(path.read_bytes())
    append_to_journal(path, "b", ["铁路", 2])
    both = path.read_bytes()
    for end in range(whole, len(both) - 1):
        path.write_bytes(both[:end])
        append_to_journal(path, "c", 3)
        assert dict(read_journal(path)) == {"a": {"value": 1.5}, "c": 3}


def test_a_changed_digit_is_noticed(tmp_path):
    path = tmp_path / "journal"
    append_to_journal(path, "a", {"cost": 52186.36})
    path.write_bytes(path.read_bytes().replace(b"52186", b"42186"))
    assert list(read_journal(path)) == []
