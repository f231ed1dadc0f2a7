import signal
import subprocess
import sys

import pytest

STUCK = """
import hashlib, pathlib, sys
import fluidstaff
from fluidstaff.output.files import whole_file

class Stuck:
    def optimize(self, problem, solver, settings):
        with whole_file(pathlib.Path("plan.json")) as partial:
            partial.write_text("half")
            print("ready", flush=True)
            hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)  # Minutes of native code.

@fluidstaff.hookimpl
def fluidstaff_optimizers():
    return {"stuck": Stuck}
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_native_code_and_leaves_no_partial_file(tmp_path, examples):
    (tmp_path / "stuck.py").write_text(STUCK)
    centre = examples / "centres" / "paper-single.toml"
    arguments = ["plan", centre, "--plugin", "stuck.py", "--optimizer", "stuck"]
    with subprocess.Popen(
        [sys.executable, "-B", "-m", "fluidstaff", *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stderr.readline() == "ready\n"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.3)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
        assert process.stderr.read() == ""
    assert [file.name for file in tmp_path.iterdir()] == ["stuck.py"]
