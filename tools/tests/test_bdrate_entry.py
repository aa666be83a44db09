import json
import subprocess
import sys

import pytest
from helpers import ROOT


def test_the_entry_in_tools_bdrate_runs_from_any_folder(tmp_path):
    for name, scale in (("anchor", 1), ("test", 0.9)):
        rows = (f"a,{qp},{scale * 9000 / qp}" + f",{70 - qp}" * 3 for qp in (22, 27, 32, 37))
        (tmp_path / f"{name}.csv").write_text("\n".join(["clip,qp,kbps,psnr_y,psnr_u,psnr_v", *rows]))
    command = [sys.executable, "-E", ROOT / "tools/bdrate/bdrate.py", "anchor.csv", "test.csv", "--json"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert json.loads(printed)["mean"]["bd_rate_yuv"] == pytest.approx(-10)
