from sideman.daemon.doctor import all_checks, report
from sideman.daemon.doctor.finding import Finding

LOG = """sideman: playing through hw:CARD=USB,DEV=0 at usb-0000:01:00.0-1.3, on Linux 6.18.50
sideman: open http://192.168.4.17:8080/?key=from-the-log
sideman: the hotspot's password is open sesame
sideman: joined by dc:a6:32:22:c1:1c
sideman: refused Zx81-secret_key, and /home/ada/song.mid \x1b[2J
"""


def test_the_report_has_the_facts_and_no_secrets(private, home, sideman, monkeypatch, tmp_path):
    (home / "secrets").mkdir()
    (home / "secrets/page-key").write_text("Zx81-secret_key\n")
    (home / "sideman.toml").write_text("# my pin is 4321\n[audio]\nperiods = 6\n")
    monkeypatch.setattr(all_checks, "examine", lambda _: [Finding("MEND", "audio", "no sound card", "plug")])
    monkeypatch.setattr(report, "output_of", lambda program, *_: LOG if program == "journalctl" else "")
    monkeypatch.setattr(report, "_SYSTEM_FILES", ())
    monkeypatch.chdir(tmp_path)
    status, out, _ = sideman("doctor", "--report")
    text = (tmp_path / "sideman-report.txt").read_text()
    assert status == 0 and "sideman-report.txt" in out
    for fact in ("MEND  audio", "periods = 6", "numba ", LOG.splitlines()[0], "song.mid"):
        assert fact in text
    for secret in ("Zx81", "from-the-log", "sesame", "192.168", "dc:a6", "/ada", "my pin", "\x1b"):
        assert secret not in text
    assert sideman("doctor", "--report", "-o", "-")[1] == text


def test_an_output_without_a_report_is_one_line(sideman):
    assert sideman("doctor", "-o", "x")[::2] == (
        1,
        "sideman: --output: names the report's file, so it needs --report\n",
    )
