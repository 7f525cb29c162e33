"""Makes small graphs take the paths of those whose edges do not fit."""

from oocfar.graph import build, csr, merge, needs, pieces


def spill(monkeypatch, window=32):
    """Every graph is sorted in many runs, stays spilled, and is scanned in many windows."""
    monkeypatch.setattr(build, "DIRECT_EDGES", -1)
    monkeypatch.setattr(merge, "LEAST_KEYS", 2 * window)
    monkeypatch.setattr(merge, "MOST_KEYS", 2 * window)
    monkeypatch.setattr(needs, "fits", lambda *_: False)
    monkeypatch.setattr(csr, "JUMP_ENTRIES", window // 8)
    for module in (csr, pieces, build):
        monkeypatch.setattr(module, "WINDOW_ENTRIES", window)
