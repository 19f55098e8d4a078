import re
from pathlib import Path

import gp_fault_tracker

PAGE = (Path(__file__).parents[2] / "docs" / "library.md").read_text(encoding="utf-8")


def test_the_examples_run_and_their_assertions_hold():
    examples = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    assert len(examples) == PAGE.count("```") // 2 > 0
    exec(compile("\n".join(examples), "library.md", "exec"), {})


def test_the_page_lists_every_public_name():
    table = PAGE.split("## Public API")[1].split("\n## ")[0]
    listed = {
        name for cell in re.findall(r"^\| (`.*?) \|", table, re.M) for name in cell.split(", ")
    }
    assert listed == {f"`{name}`" for name in gp_fault_tracker.__all__}
