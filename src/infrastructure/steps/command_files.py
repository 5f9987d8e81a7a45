"""The files by which a command gets large values, and hands back named outputs."""

import re
from collections.abc import Mapping
from pathlib import Path

from ...domain.errors import ToolFailed

MAX_OUTPUT_FILE_BYTES = 500_000
OUTPUT_VARIABLES = ("SAYSO_OUTPUT", "GITHUB_OUTPUT")

_OUTPUT = re.compile(r"([A-Za-z_][\w-]{0,63})(=|<<)(.*)", re.ASCII)


def prepared(folder: Path, files: Mapping[str, str]) -> dict[str, str]:
    """The variables that name them. It blocks."""
    paths = {name: folder / f"{name}.txt" for name in files}
    for name, path in paths.items():
        path.write_text(files[name], encoding="utf-8", newline="")
    (outputs := folder / "outputs").touch()
    return {name: str(path) for name, path in paths.items()} | dict.fromkeys(
        OUTPUT_VARIABLES, str(outputs)
    )


def outputs_in(folder: Path) -> dict[str, str]:
    """`NAME=value`, or `NAME<<END`, the value's lines, and `END`. It blocks."""
    path, outputs = folder / "outputs", {}
    if not path.is_file():
        return {}
    if path.stat().st_size > MAX_OUTPUT_FILE_BYTES:
        raise ToolFailed(
            f"$SAYSO_OUTPUT is over {MAX_OUTPUT_FILE_BYTES} bytes. Write the data to a file of its "
            "own, and pass on the path."
        )
    text = path.read_bytes().decode("utf-8-sig", "replace")
    lines = enumerate((line.removesuffix("\r") for line in text.split("\n")), 1)
    for number, line in lines:
        if not line.strip():
            continue
        if not (found := _OUTPUT.fullmatch(line)):
            raise ToolFailed(
                f"Line {number} of $SAYSO_OUTPUT is not NAME=value. For a value of several lines, "
                "write NAME<<END, the lines, and END."
            )
        name, sign, value = found.groups()
        if sign == "<<":
            held = []
            for _, inner in lines:
                if inner == value:
                    break
                held.append(inner)
            else:
                raise ToolFailed(f"The output {name} in $SAYSO_OUTPUT has no line that ends it.")
            value = "\n".join(held)
        if name in ("exit_code", "stdout", "stderr"):
            raise ToolFailed(f"{name} is the step's own output. Choose another name.")
        outputs[name] = value
    return outputs
